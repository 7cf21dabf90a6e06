import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { ByteReader } from "../../../shared/bytes/byte-reader.js";
import { ByteWriter } from "../../../shared/bytes/byte-writer.js";
import { copy, isFlat } from "../../../shared/library/data.js";
import { elementLink } from "../../../shared/library/element.js";
import { MessageJson, strictText } from "../../../shared/library/message-json.js";
import { Reduction } from "../../../shared/library/reducer.js";
import { jsonEncoder, writeJson } from "../../../shared/library/sink-json.js";
import { anyPrice, holds } from "../../support/property.js";

function outcome(work) {
  try {
    const value = work();
    // The text shows the order of the members, which `toEqual` ignores.
    return { value, text: JSON.stringify(value) };
  } catch (error) {
    return { error: error.message };
  }
}

const name = fc.oneof(fc.constantFrom("a", "price", "__proto__", "7", "é", 'q"', "", "toJSON"), fc.string());
const scalar = fc.oneof(anyPrice, fc.string({ unit: "binary" }), fc.constantFrom(true, false, null, -0, NaN));
const odd = fc.constantFrom(undefined, 1n, new Date(5), [1], new Map(), new URLSearchParams(), () => 1, "x".repeat(70));
const objectOf = (field) => fc.array(fc.tuple(name, field), { maxLength: 4 }).map(Object.fromEntries);
const anyValue = fc.oneof(scalar, odd, objectOf(scalar), objectOf(fc.oneof(scalar, odd, objectOf(scalar))));

describe("a message's JSON", () => {
  const spelling = fc.oneof(
    { weight: 4, arbitrary: scalar.map((value) => JSON.stringify(value)) },
    { weight: 4, arbitrary: fc.stringMatching(/^-?[0-9]{0,9}\.?[0-9]{0,9}$/) },
    fc.constantFrom("-0", "-0.0", "01", "1.", ".5", "1.2.3", "1e3", "tru", "nulll", '"\t"', '"\\n"', '"', "[1]", "{}"),
  );
  const damage = fc.option(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('"\\}, 0.-')))));

  it("is read as by JSON.parse, after messages with the same names", () => {
    const members = fc.array(fc.tuple(name, spelling), { maxLength: 3 });
    const property = fc.property(members, fc.constantFrom("", " "), damage, fc.boolean(), (pairs, gap, hit, isCut) => {
      const textOf = (own) => `{${own.map(([key, value]) => `${JSON.stringify(key)}:${gap}${value}`).join(`,${gap}`)}}`;
      const json = new MessageJson();
      const known = Buffer.from(textOf(pairs.map(([key]) => [key, 1])));
      for (let i = 0; i < 4; i++) json.parse(known, 0, known.length);
      const bytes = Buffer.from(`{${textOf(pairs)}"}`);
      let end = bytes.length - 2;
      if (hit && isCut) end = 1 + (hit[0] % end);
      else if (hit && hit[0] % 2) bytes[hit[0] % end] = hit[1];
      const expected = outcome(() => JSON.parse(strictText(bytes, 1, end)));
      expect(outcome(() => json.parse(bytes, 1, end))).toEqual(expected);
    });
    return holds(property, 5000);
  });

  it("is a new object each time, and needs no text once its names are known", () => {
    const json = new MessageJson();
    const bytes = Buffer.from('{"a": -1.5, "b": "é", "c": null}');
    for (let i = 0; i < 3; i++) json.parse(bytes, 0, bytes.length);
    bytes.toString = (encoding, start, end) => (start === 0 ? "" : Buffer.from(bytes).toString(encoding, start, end));
    json.parse(bytes, 0, bytes.length).extra = 1;
    expect(json.parse(bytes, 0, bytes.length)).toEqual({ a: -1.5, b: "é", c: null });
  });
});

it("a sink writes what JSON.stringify gives", () => {
  const property = fc.property(fc.array(anyValue, { minLength: 1, maxLength: 3 }), (values) => {
    const toJson = jsonEncoder();
    for (const value of values) {
      const writer = new ByteWriter(1);
      const written = outcome(() => (writeJson(writer, toJson(value)), writer.written().toString()));
      expect(written).toEqual(outcome(() => JSON.stringify(value) ?? "null"));
    }
  });
  return holds(property, 1000);
});

it("a sink refuses a plain object that is too large, or that holds itself", () => {
  const circular = {};
  circular.self = circular;
  expect(() => jsonEncoder()(circular)).toThrow("circular");
  expect(() => jsonEncoder()({ ["x".repeat(600_000)]: 1 })).toThrow("the limit is 512000");
});

it("a small value is copied as the codec would write and read it", () => {
  const { codec } = elementLink("link");
  let copied = 0;
  const property = fc.property(anyValue, (value) => {
    const element = { key: "k", time: 5, value };
    const small = codec.copySmall(element);
    if (!small) return;
    copied++;
    const writer = new ByteWriter();
    codec.write(writer, element);
    const reader = Object.assign(new ByteReader(writer.written()), { version: codec.version });
    expect(outcome(() => small)).toEqual(outcome(() => codec.read(reader)));
    if (value instanceof Object) expect(small.value).not.toBe(value);
  });
  holds(property, 1000);
  expect(copied).toBeGreaterThan(200);
});

it("a reducer that is tried alone gets copies, and fails if its result cannot be kept", () => {
  const property = fc.property(anyValue, anyValue, (value, result) => {
    const given = [];
    const scope = { callOnCopies: (_operator, element, use) => use(element.value) };
    const { error } = outcome(
      () => void new Reduction(scope, "", (a, b) => (given.push(a, b), result)).admit({ value }),
    );
    expect(error).toBe(outcome(() => void copy([value, result])).error);
    for (const each of given) expect(each).toEqual(value);
    if (isFlat(value)) expect(new Set([value, ...given]).size).toBe(3);
  });
  return holds(property, 1000);
});
