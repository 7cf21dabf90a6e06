import { deepStrictEqual } from "node:assert";
import fc from "fast-check";
import { expect, it } from "vitest";
import { FastReader } from "../../../shared/prices/events/fast/fast-reader.js";
import { layoutFields } from "../../../shared/prices/events/layout-fields.js";
import { createGeneralParser } from "../../../shared/prices/events/general-parser.js";
import { createMessageParser } from "../../../shared/prices/events/message-parser.js";
import { textMessage } from "../../../shared/clients/kafka/records/message.js";
import { NOW_MS, outcomesOf, PLAIN_LAYOUT } from "./outcomes.js";

const parsers = [
  {},
  { timeUnit: "us", groupField: "G", measure: ["price", "m", "a.b"], maxFuture: 0 },
  { timeField: "T", volumeField: "m", textField: "Name", timezone: "Asia/Tokyo" },
  { idField: ["m"], minPrice: 1, maxPrice: 1e9, volumeMode: "signed" },
].map((settings) => {
  const layout = { ...PLAIN_LAYOUT, ...settings };
  return {
    both: createMessageParser(layout),
    general: createGeneralParser(layout),
    fast: new FastReader(layoutFields(layout), layout.timeUnit, layout),
  };
});

const mostly = (usual, rare) => fc.oneof({ arbitrary: usual, weight: 8 }, rare);
const orQuoted = (bare) =>
  fc.oneof(
    bare,
    bare.map((text) => `"${text}"`),
  );
const number = orQuoted(
  mostly(
    fc.stringMatching(/^(0|[1-9]\d{0,9})(\.\d{1,9})?$/),
    fc.stringMatching(/^-?\d{1,18}(\.\d{0,18})?([eE][+-]?\d{1,3})?$/),
  ),
);
const text = fc
  .oneof(fc.stringMatching(/^[A-Z]{1,5}$/), fc.string({ unit: "binary", maxLength: 3 }))
  .map((value) => JSON.stringify(value));
const time = fc.oneof(
  orQuoted(fc.stringMatching(/^1[0-7]\d{8}(\d{3}){0,3}(\.\d{1,8})?$/)),
  fc.stringMatching(
    /^"(19\d|20[012])\d-(0\d|1[012])-[0-3]\d[T ][0-2]\d:[0-6]\d:[0-5]\d(\.\d{1,9})?(Z|[+-][012]\d:[03]0)?"$/,
  ),
);
const anything = fc.oneof(number, text, time, fc.constantFrom("null", "true", "false", '""', '"NA"', "[1]", '{"b":2}'));
const space = mostly(fc.constant(""), fc.constantFrom(" ", "\t", "\r\n "));
const member = (names, value) =>
  fc
    .tuple(space, fc.constantFrom(...names), space, space, mostly(value, anything), space)
    .map(([a, name, b, c, json, d]) => `${a}"${name}"${b}:${c}${json}${d}`);
const object = fc
  .tuple(
    member(["key", "symbol", "Key", "other"], text),
    member(["price", "price", "Price"], number),
    member(["time", "time", "TS", "T", "t"], time),
    fc.array(
      member(
        ["volume", "Volume", "qty", "m", "G", "g", "name", "text", "date", "key", "a", "a.b", "pric", "", "é", "ps:id"],
        number,
      ),
      { maxLength: 2 },
    ),
    fc.array(member(["text", "title", "name", "G"], text), { maxLength: 1 }),
  )
  .chain((members) => fc.shuffledSubarray(members.flat(), { minLength: members.flat().length }))
  .map((members) => `{${members.join(",")}}`);
const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('"\\{},:.-+e0 Z')));
const edits = fc.array(fc.tuple(fc.nat(200), fc.nat(1), fc.array(byte, { maxLength: 1 })), {
  minLength: 1,
  maxLength: 2,
});

it("gives what the general parser gives, on whole and on damaged messages", () => {
  let fastReads = 0;
  const kafkaKey = fc.constantFrom(null, "", "K", "é");
  const property = fc.property(
    object,
    edits,
    kafkaKey,
    fc.constantFrom(-1, 5, 2e12),
    fc.array(
      fc.option(
        anything.map((value) => `:${value}`),
        { freq: 2 },
      ),
      { maxLength: 4 },
    ),
    (json, damage, key, timestamp, values) => {
      const others = [...values];
      const damaged = [...Buffer.from(json)];
      for (const [at, removed, added] of damage) damaged.splice(at % damaged.length, removed, ...added);
      // Each is first scanned as the shape of the one before.
      const changed = json.replace(/:\s*(-?[\d.]+|"[^"]*")/g, (old) => others.pop() ?? old);
      for (const value of [json, changed, json, damaged].map((each) => Buffer.from(each))) {
        const head = textMessage(key, "", { timestamp });
        // The bytes of a neighbour follow, and must never be read.
        const bytes = Buffer.concat([head.bytes, value, Buffer.from('1"}')]);
        for (const standard of [false, true]) {
          const message = { ...head, bytes, valueEnd: head.valueStart + value.length, standard };
          for (const { both, general, fast } of parsers) {
            deepStrictEqual(outcomesOf(both, message), outcomesOf(general, message));
            if (!standard && fast.read(message, NOW_MS)) fastReads++;
          }
        }
      }
    },
  );
  fc.assert(property, { seed: 3, numRuns: 2000 });
  expect(fastReads).toBeGreaterThan(2000);
}, 60_000);

it.each([
  '{"key":"A","price":187.42,"time":1700000000123,"volume":100}',
  ' { "ok" : true, "Time": "2024-01-01T00:00:00.5+01:00", "price": "-0.5", "symbol": "株" }\n',
  '{"key":"A","price":1.000000000000000001,"ps:id":9007199254740993,"time":1}',
  '{"ts":1700000000123999999,"price":null,"text":"words"}',
])("takes %s itself", (value) => {
  const [{ fast, general }] = parsers;
  const message = textMessage("K", value);
  expect([fast.read(message, NOW_MS)]).toMatchObject(outcomesOf(general, message));
});
