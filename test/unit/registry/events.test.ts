import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { createGeneralParser } from "../../../shared/prices/events/general-parser.js";
import { createMessageParser } from "../../../shared/prices/events/message-parser.js";
import { knownFeed } from "../../../shared/prices/feeds/known-feeds.js";
import { framed, record, unscaled } from "../../support/framed.js";
import { holds } from "../../support/property.js";
import { NOW_MS, outcomesOf, PLAIN_LAYOUT } from "../events/outcomes.js";
import { messageOf, PUBLISHED_AT, setUp } from "./fake-registry.js";

const MS = 1_700_000_000_123;
const MICROS = { type: "long", logicalType: "timestamp-micros" };
const proto3 = (fields) => `syntax = "proto3"; message M { ${fields} }`;
const bytesOf = (raw) => Buffer.from(raw.replace(/^base64:/, ""), "base64");

describe("the fast path gives what the general parser makes of the same values in JSON", () => {
  // With two kinds of number in it, avsc takes each value under the name of its branch.
  const any = ["null", "string", "double", "float", MICROS, { type: "array", items: MICROS }];
  const NAMES = ["Symbol", "key", "price", "ts", "TIME", "size", "title", "id", "venue"];
  const micros = fc.constantFrom(0, -1, MS * 1000 + 456, (NOW_MS + 1e6) * 1000);
  const anyValue = fc.oneof(
    fc.constant(null),
    fc.constantFrom("", "A", "1.5", "2023-11-14T22:13:20", "cancel", "é".repeat(513)).map((string) => ({ string })),
    fc.constantFrom(0, -0, -1, 2.5, MS, MS + 0.5, MS * 1000, 1.7e9, NaN, Infinity).map((double) => ({ double })),
    micros.map((long) => ({ long })),
    fc.array(micros, { maxLength: 2 }).map((array) => ({ array })),
  );
  const usual = { key: { string: "K" }, price: { double: 1.5 }, TIME: { long: MS * 1000 }, size: { double: 2 } };
  const values = fc.dictionary(fc.constantFrom(...NAMES), anyValue, { maxKeys: 3 });

  const LAYOUTS = [
    {},
    { timeUnit: "s", timezone: "Asia/Tokyo" },
    { keyField: "symbol", timeField: "ts", groupField: "venue", measure: ["id", "ts.ms"] },
    { keyField: "none", volumeMode: "signed" },
    { maxPrice: 2 },
    { priceScale: 0.01 },
    { volumeMode: "running" },
    { idField: ["venue", "id"], actionField: "title", ignore: [{ field: "ts", value: "1970-01-01T00:00:00.000Z" }] },
  ];
  // Only a type with one name for each part, and no text, has the fastest path.
  const TYPES = [NAMES, ["key", "price", "TIME", "size"], ["price"]];

  it.for(LAYOUTS.flatMap((layout) => TYPES.map((names) => [layout, names])))(
    "with %j, for %j",
    async ([layout, names]) => {
      const { registry, outcomes, value } = await setUp(layout);
      const write = registry.avro(record("R", Object.fromEntries(names.map((name) => [name, any]))));
      const parseJson = createGeneralParser({ ...PLAIN_LAYOUT, ...layout });
      const blank = Object.fromEntries(NAMES.map((name) => [name, null]));
      let events = 0;
      await holds(
        fc.asyncProperty(values, fc.constantFrom(null, "kafka", Buffer.of(255)), async (changed, key) => {
          const bytes = write({ ...blank, ...usual, ...changed });
          const expected = outcomesOf(parseJson, messageOf(JSON.stringify(await value(bytes)), key));
          expect((await outcomes(bytes, key)).map(withoutQuotes)).toEqual(expected.map(withoutQuotes));
          if (expected[0].price !== undefined) events++;
        }),
        300,
      );
      expect(events).toBeGreaterThan(30);
    },
  );

  // JSON's reader holds a number of 16 digits as text, and quotes it so.
  const withoutQuotes = (outcome) =>
    outcome.detail ? { ...outcome, detail: outcome.detail.replaceAll('"', "") } : outcome;
});

it("a timestamp has its own unit, and a local one is in --timezone", async () => {
  const { registry, outcomes } = await setUp({ timeUnit: "s", timezone: "+01:00" });
  const timeOf = async (logicalType, time) => {
    const write = registry.avro(record("R", { price: "int", time: { type: "long", logicalType } }));
    return (await outcomes(write({ price: 1, time }), "K"))[0].time;
  };
  expect(await timeOf("timestamp-millis", 5)).toBe(5);
  expect(await timeOf("timestamp-nanos", BigInt(MS) * 1_000_000n + 999_999n)).toBe(MS);
  expect(await timeOf("local-timestamp-millis", MS)).toBe(MS - 3_600_000);
  expect(await timeOf(undefined, 5)).toBe(5000);
});

it("longs above 2^53 stay exact as keys, ids and times", async () => {
  const { registry, outcomes } = await setUp({ idField: ["id"] });
  const write = registry.avro(record("R", { key: "long", price: "int", time: "long", id: "long" }));
  const bytes = write({ key: 2n ** 53n + 1n, price: 1, time: BigInt(MS) * 1_000_000n + 999_999n, id: 2n ** 63n - 1n });
  expect(await outcomes(bytes)).toMatchObject([{ key: "9007199254740993", time: MS, id: "9223372036854775807" }]);
});

it("--price-field mid takes the midpoint of a quote", async () => {
  const { registry, outcomes } = await setUp({ priceField: "mid" });
  const write = registry.avro(record("R", { Bid: "double", ask_price: "float" }));
  expect(await outcomes(write({ Bid: 0.1, ask_price: 0.2 }), "K")).toMatchObject([{ key: "K", price: 0.15 }]);
});

it("an array holds many events, and a bad one is rejected alone", async () => {
  const { registry, outcomes } = await setUp();
  const write = registry.avro({ type: "array", items: record("R", { key: "string", price: "string" }) });
  const events = ["1", "dear"].map((price) => ({ key: "K", price }));
  expect(await outcomes(write(events))).toMatchObject([
    { key: "K", price: 1 },
    { reason: "bad-price", raw: '{"key":"K","price":"dear"}' },
  ]);
});

it("--feed debezium reads its Avro", async () => {
  const { registry, outcomes } = await setUp({ feed: knownFeed("debezium") });
  const row = record("Row", { symbol: "string", price: { type: "bytes", logicalType: "decimal", scale: 2 } });
  const source = record("Source", { ts_ms: "long" });
  const write = registry.avro(
    record("Envelope", { before: ["null", row], after: ["null", "Row"], source, op: "string" }),
  );
  const [old, after] = [100, 150].map((cents) => ({ symbol: "A", price: unscaled(cents) }));
  const change = (op, before, after) => outcomes(write({ op, before, after, source: { ts_ms: MS } }));
  expect(await change("u", old, after)).toMatchObject([{ key: "A", price: 1.5, time: MS }]);
  expect(await change("u", after, after)).toEqual(["blank"]);
  expect(await change("d", after, null)).toEqual(["blank"]);
});

it("in proto3, a price of 0 is a price, but a key, a time and an id that are not set are absent", async () => {
  const { registry, outcomes } = await setUp({ idField: ["trade_id"] });
  const write = registry.protobuf(proto3("string key = 1; double price = 2; int64 time = 3; int64 trade_id = 4;"), "M");
  expect(await outcomes(write({}), "K")).toMatchObject([{ key: "K", price: 0, time: PUBLISHED_AT, id: undefined }]);
  const optional = registry.protobuf(proto3("optional double price = 1; optional int64 time = 2;"), "M");
  expect(await outcomes(optional({ price: 0, time: 0 }), "K")).toMatchObject([{ price: 0, time: 0 }]);
  expect(await outcomes(optional({}), "K")).toMatchObject([{ reason: "bad-price", raw: "{}" }]);
});

describe("a framed key", () => {
  const keys = (registry) => ({
    "an Avro string": registry.avro("string")("42"),
    "an Avro long": registry.avro("long")(42),
    "Avro bytes, which have no length": framed(registry.add('"bytes"'), "42"),
    "an Avro record": registry.avro(record("K", { id: ["null", "int"] }))({ id: 42 }),
    "a Protobuf message": registry.protobuf(proto3("string symbol = 1;"), "M")({ symbol: "42" }),
    "a JSON string": framed(registry.add("{}", { schemaType: "JSON" }), '"42"'),
  });

  it("is the key of a value in any format", async () => {
    const { registry, outcomes } = await setUp();
    const json = '{"price":1}';
    const avro = registry.avro(record("R", { price: "int" }))({ price: 1 });
    for (const value of [json, framed(registry.add("{}", { schemaType: "JSON" }), json), avro]) {
      for (const [kind, key] of Object.entries(keys(registry))) {
        expect(await outcomes(value, key), kind).toMatchObject([{ key: "42", price: 1 }]);
      }
    }
  });

  it("that cannot be used matters only to an event with no key of its own", async () => {
    const { registry, outcomes } = await setUp();
    const pair = registry.avro(record("K", { a: "int", b: "int" }))({ a: 1, b: 2 });
    for (const [key, detail] of [
      [pair, '{"a":1,"b":2} is not one text or number'],
      [framed(99), "no schema with the id 99"],
    ]) {
      expect(await outcomes('{"key":"K","price":1}', key)).toMatchObject([{ key: "K", price: 1 }]);
      expect(await outcomes('{"price":1}', key)).toMatchObject([
        { reason: "no-key", detail: expect.stringContaining(detail), raw: '{"price":1}' },
      ]);
    }
  });
});

it("the reject of a payload that cannot be read has all of its bytes, up to the limit", async () => {
  const { registry, outcomes } = await setUp();
  for (const id of [registry.add('"string"'), registry.add("{}", { schemaType: "JSON" }), 99]) {
    const [short, long] = [1500, 9000].map((length) => framed(id, Buffer.alloc(length, 0xfe)));
    const [[whole], [cut]] = [await outcomes(short), await outcomes(long)];
    expect([whole.reason, bytesOf(whole.raw)]).toEqual(["invalid-json", short]);
    expect(cut.raw).toBe(`${`base64:${long.toString("base64")}`.slice(0, 2048)}…`);
  }
});

it("without a registry, the reject of a framed value or key names the flag", () => {
  const parse = createMessageParser(PLAIN_LAYOUT);
  const [bytes, detail] = [framed(200, [2, 65]), expect.stringContaining("--schema-registry")];
  expect(outcomesOf(parse, messageOf(bytes))).toMatchObject([
    { reason: "invalid-json", detail, raw: `base64:${bytes.toString("base64")}` },
  ]);
  expect(outcomesOf(parse, messageOf('{"price":1}', bytes))).toMatchObject([{ reason: "no-key", detail }]);
});
