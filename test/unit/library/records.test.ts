// Keys, values and headers that are not JSON or text.
import fc from "fast-check";
import { Pipeline } from "pricestream";
import { expect, it } from "vitest";
import { BatchBuilder } from "../../../shared/clients/kafka/records/batch-builder.js";
import { readMessages } from "../../../shared/clients/kafka/records/batch-reader.js";
import { bytesOfKey, messageOfRecord, recordOf, spelledKey } from "../../../shared/clients/kafka/records/raw-record.js";
import { holds } from "../../support/property.js";
import { checkedDriver, drive } from "./driver.js";

const bytes = fc.uint8Array({ maxLength: 100 }).map((array) => Buffer.from(array));
const hex = (part) => part?.toString("hex") ?? null;

/** Reads a sink's topic back, whole. */
function withCopy(app, topic) {
  const decode = (value, { key, headers }) => [
    hex(key),
    hex(value),
    Object.entries(headers)
      .map(([name, each]) => `${name}=${each}`)
      .join(),
  ];
  return app.source("again", { topic, decode }).to("copy");
}

it("a record keeps its bytes and headers in a batch, also one that is split", () => {
  const header = fc.tuple(fc.string(), fc.option(bytes));
  const record = fc.record(
    { key: fc.option(bytes), value: fc.option(bytes), headers: fc.array(header, { maxLength: 3 }) },
    { noNullPrototype: true },
  );
  const records = fc.array(
    record.filter(({ key, value }) => key !== null || value !== null),
    { minLength: 2 },
  );
  return holds(
    fc.property(records, (all) => {
      const builder = BatchBuilder.take();
      for (const each of all) builder.add(each);
      const read = builder
        .split()
        .flatMap((half) => readMessages(half.finish({ producerId: 0n, epoch: 0 }, 0, false), 0));
      expect(read.map(recordOf)).toEqual(all);
      expect(all.map((each) => recordOf(messageOfRecord(each, 0)))).toEqual(all);
    }),
  );
});

it("every key is spelled as a text that gives its bytes back", () => {
  const lookalike = fc.stringMatching(/^[0-9a-g]{0,4}$/).map((text) => Buffer.from(`\uFFFD${text}`));
  return holds(
    fc.property(fc.oneof(bytes, lookalike), (key) => {
      const text = spelledKey(messageOfRecord({ key, value: null, headers: [] }, 0));
      expect([text.isWellFormed(), bytesOfKey(text)]).toEqual([true, key]);
    }),
    1000,
  );
});

it("binary keys stay apart in state, and reach the sink as they came", async () => {
  const app = new Pipeline("test");
  app
    .source("in")
    .keyBy((_, { key }) => key)
    .reduceByKey((a, b) => a + b)
    .map(({ value }) => value)
    .to("sums");
  const [copy, driver] = [withCopy(app, "test.sums"), checkedDriver(app)];
  for (const [byte, n] of [
    [0xff, 1],
    [0xfe, 2],
    [0xff, 4],
  ])
    await driver.send("in", [n], { key: Uint8Array.of(0, byte) });
  expect((await driver.read(copy)).sort()).toEqual([
    ["00fe", hex(Buffer.from("2")), ""],
    ["00ff", hex(Buffer.from("5")), ""],
  ]);
});

it.each([{}, { parse: String }])("a value that is not UTF-8 is a dead letter with its bytes (%o)", async (options) => {
  const { driver, send } = drive((values) => values, options);
  const [good, bad] = [Buffer.from('{"a":"é\uFFFD"}'), Buffer.from('{"a":"é"}', "latin1")];
  expect(await send(good, good, good, good, bad)).toHaveLength(4);
  expect(await driver.deadLetters()).toMatchObject([
    { error: /not UTF-8.*decode/, value: { base64: bad.toString("base64") } },
  ]);
});

it("bytes pass from decode, through state, to any topic, with a key and headers", async () => {
  const app = new Pipeline("test");
  const sink = app
    .source("in", { decode: (value, { key, headers }) => ({ value, from: `${key} ${headers.venue}` }) })
    .keyBy(() => "k")
    .countWindow({ count: 2, reduce: (a, b) => ({ ...b, value: Buffer.concat([a.value, b.value]) }) })
    .to("out", {
      topic: "theirs",
      key: ({ value }) => value.value.subarray(0, 1),
      headers: ({ value }) => ({ from: value.from, absent: undefined }),
      encode: ({ value }) => value.value,
    });
  const [copy, driver] = [withCopy(app, "theirs"), checkedDriver(app)];
  await driver.send("in", [Buffer.of(0xff, 0), Uint8Array.of(0x80)], { key: "A", headers: { venue: "X" } });
  expect(await driver.read(sink)).toEqual([Buffer.of(0xff, 0, 0x80)]);
  expect(await driver.read(copy)).toEqual([["ff", "ff0080", "from=A X"]]);
});

it.each([
  [{ key: () => 1 }, "a key is text, bytes or null, not 1"],
  [{ key: () => null, compacted: true }, "needs a key"],
  [{ headers: { n: 1 } }, "the header n is text"],
  [{ encode: () => undefined }, "what encode returns is text"],
  [{ encode: async () => "" }, "is async"],
  [{ encode: () => Buffer.alloc(600_000) }, "the limit is 512000"],
])("a record that cannot be written is a dead letter (%#)", async (options, error) => {
  const app = new Pipeline("test");
  const [sink, driver] = [app.source("in").to("out", options), checkedDriver(app)];
  await driver.send("in", [7]);
  expect(await driver.read(sink)).toEqual([]);
  expect(await driver.deadLetters()).toMatchObject([
    { operator: "to", error: expect.stringContaining(error), value: 7 },
  ]);
});

it("state with no prototype keeps none", async () => {
  const { send } = drive(
    (words) =>
      words
        .keyBy(() => "k")
        .updateStateByKey((word, counts = Object.create(null)) => ((counts[word] = (counts[word] ?? 0) + 1), counts)),
    { parse: String },
  );
  await send("a");
  expect(JSON.stringify(await send("constructor", "__proto__", "constructor"))).toContain(
    '{"a":1,"constructor":2,"__proto__":1}',
  );
});
