import avro from "avsc";
import fc from "fast-check";
import { expect, it } from "vitest";
import { MAX_RAW_CHARS } from "../../../shared/prices/events/limits.js";
import { knownFeed } from "../../../shared/prices/feeds/known-feeds.js";
import { avroWriter, framed, protobufWriter, record, unscaled } from "../../support/framed.js";
import { damaged } from "../../support/inputs/damaged.js";
import { holds, seedCount } from "../../support/property.js";
import { setUp } from "./fake-registry.js";

const AVRO = record("Trade", {
  key: "string",
  price: ["null", { type: "bytes", logicalType: "decimal", scale: 2 }],
  time: { type: "long", logicalType: "timestamp-nanos" },
  day: { type: "int", logicalType: "date" },
  at: { type: "long", "connect.name": "io.debezium.time.MicroTimestamp" },
  volume: "float",
  side: { type: "enum", name: "Side", symbols: ["BUY", "SELL"] },
  tags: { type: "map", values: { type: "array", items: "null" } },
  after: ["null", "Trade"],
});
const TRADE = { key: "K", price: unscaled(150, 2), time: 17n * 10n ** 17n, day: 1, at: 1, volume: 2, side: "SELL" };
const PROTO = `syntax = "proto3"; message Trade { string key = 1; oneof p { double price = 2; sint64 cents = 3; }
  google.protobuf.Timestamp time = 4; repeated float volume = 5; map<string, Trade> tags = 6; Side side = 7;
  enum Side { BUY = 0; SELL = 1; } confluent.type.Decimal size = 8; google.type.Money qty = 9; google.type.Date date = 10; }`;
const IMPORTS = [
  'syntax = "proto3"; package confluent.type; message Decimal { bytes value = 1; int32 scale = 3; }',
  'syntax = "proto3"; package google.type; message Money { int64 units = 2; } message Date { int32 year = 1; int32 month = 2; int32 day = 3; }',
];
const MESSAGE = { key: "K", price: 1.5, time: { seconds: 1.7e9, nanos: 5 }, volume: [2], side: 1, qty: { units: 3 } };
const MORE = { size: { value: [1], scale: 1 }, date: { year: 2023, month: 1, day: 2 }, tags: { a: MESSAGE } };

const FORMATS = [
  {
    schemaType: "AVRO",
    text: JSON.stringify(AVRO),
    valid: avroWriter(1, AVRO)({ ...TRADE, tags: { a: [null] }, after: { ...TRADE, tags: {}, after: null } }),
  },
  {
    schemaType: "PROTOBUF",
    text: PROTO,
    valid: protobufWriter(1, [PROTO, ...IMPORTS], "Trade")({ ...MESSAGE, ...MORE }),
  },
];

function expectOutcomes(outcomes) {
  expect(outcomes.length).toBeGreaterThan(0);
  for (const outcome of outcomes.filter((each) => each !== "blank")) {
    if (outcome.reason === undefined) {
      expect(outcome.key).not.toBe("");
      expect(Number.isInteger(outcome.time) && Math.abs(outcome.price) !== Infinity && outcome.volume >= 0).toBe(true);
    } else {
      expect(outcome.raw.length).toBeLessThanOrEqual(MAX_RAW_CHARS + 1);
      expect(outcome.detail.length).toBeLessThan(400);
      expect(outcome.detail.isWellFormed()).toBe(true);
    }
  }
}

it.for(FORMATS.flatMap((format) => [format, { ...format, feed: "debezium" }]))(
  "any bytes give events or a reject: $schemaType, feed $feed",
  async ({ schemaType, text, valid, feed }) => {
    const { registry, outcomes } = await setUp({ feed: knownFeed(feed) });
    registry.add(text, { schemaType });
    expect(await outcomes(valid)).toMatchObject([{ key: "K", price: 1.5, volume: 2 }]);
    const payload = fc.oneof(damaged(valid.subarray(5)), fc.uint8Array({ maxLength: 60 }));
    const property = fc.asyncProperty(payload, fc.option(payload), async (value, key) =>
      expectOutcomes(await outcomes(framed(1, value), key && framed(1, key))),
    );
    await holds(property, seedCount(3000));
  },
);

it.for(FORMATS)("any schema gives events or a reject: $schemaType", async ({ schemaType, text, valid }) => {
  const { registry, outcomes } = await setUp();
  const words = text.match(/\w+|\W/g);
  const odd = fc.constantFrom(...words, "__proto__", "constructor", "null", "", "1e999", "-1", "[]", "{}");
  const reworded = fc.tuple(fc.nat(words.length - 1), odd).map(([at, word]) => words.with(at, word).join(""));
  const schema = fc.oneof(reworded, damaged(Buffer.from(text)).map(String), fc.base64String(), fc.json());
  const property = fc.asyncProperty(schema, async (changed) =>
    expectOutcomes(await outcomes(framed(registry.add(changed, { schemaType }), valid.subarray(5)))),
  );
  await holds(property, seedCount(400));
  expect(Object.keys(Object.prototype)).toEqual([]);
});

it("any JSON that avsc can write as Avro is read back", async () => {
  const { registry, value } = await setUp();
  const number = fc.oneof(fc.maxSafeInteger(), fc.double({ noNaN: true, noDefaultInfinity: true }));
  const { tree } = fc.letrec((tie) => ({
    tree: fc.record({
      number,
      whole: fc.maxSafeInteger().map((whole) => Math.trunc(whole / 2) + 0),
      names: fc.dictionary(fc.stringMatching(/^[a-z]*$/), fc.string({ unit: "grapheme" }), { noNullPrototype: true }),
      children: fc.oneof({ maxDepth: 3 }, fc.constant(null), fc.array(tie("tree"), { maxLength: 3 })),
    }),
  }));
  const children = ["null", { type: "array", items: "Tree" }];
  const schema = record("Tree", {
    number: "double",
    whole: "long",
    names: { type: "map", values: "string" },
    children,
  });
  const [id, type] = [registry.add(schema), avro.Type.forSchema(schema)];
  await holds(
    fc.asyncProperty(tree, async (each) => void expect(await value(framed(id, type.toBuffer(each)))).toEqual(each)),
  );
});
