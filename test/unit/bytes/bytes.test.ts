import fc from "fast-check";
import { expect, it } from "vitest";
import { ByteReader } from "../../../shared/bytes/byte-reader.js";
import { ByteWriter } from "../../../shared/bytes/byte-writer.js";
import { internText } from "../../../shared/bytes/intern.js";
import { Literal, writeNumber, writeRoundedMember, writeString } from "../../../shared/bytes/json.js";
import { anyPrice, holds } from "../../support/property.js";

function written(write) {
  const writer = new ByteWriter(1);
  write(writer);
  return writer.written();
}

it("writes a number as JSON.stringify does", () => {
  const numbers = fc.oneof(anyPrice, fc.double(), fc.maxSafeInteger(), fc.nat(20_000));
  holds(
    fc.property(
      numbers,
      (value) => written((writer) => writeNumber(writer, value)).toString() === JSON.stringify(value),
    ),
    20_000,
  );
});

it("rounds a figure to 15 digits, and leaves a shorter one as it is", () => {
  const rounded = (value) => written((writer) => writeRoundedMember(writer, new Literal(""), value)).toString();
  const figures = fc.oneof(
    anyPrice,
    fc.tuple(fc.integer(), fc.integer({ min: 1 })).map(([a, b]) => a / b),
  );
  holds(
    fc.property(figures, (value) => {
      const short = Number(value.toPrecision(15));
      const isClose = Math.abs(JSON.parse(rounded(value)) - value) <= Math.abs(value) * 1e-14;
      return isClose && rounded(short) === JSON.stringify(short);
    }),
    20_000,
  );
});

it("writes a string as JSON.stringify does", () => {
  const texts = fc.oneof(fc.string(), fc.string({ unit: "binary" }), fc.string({ unit: "binary-ascii" }));
  holds(
    fc.property(texts, (text) => written((writer) => writeString(writer, text)).toString() === JSON.stringify(text)),
    2000,
  );
});

it("reads back numbers, varints and texts", () => {
  const texts = fc.oneof(fc.string({ maxLength: 200, size: "max" }), fc.string({ unit: "binary" }));
  holds(
    fc.property(fc.oneof(fc.integer(), fc.double()), fc.integer(), texts, (number, integer, text) => {
      const reader = new ByteReader(
        written((writer) => {
          writer.number(number);
          writer.varint(integer);
          writer.text(text);
          writer.varint(integer);
        }),
      );
      expect([reader.number(), reader.varint(), reader.text(), reader.varlong()]).toEqual([
        number + 0,
        integer,
        text,
        integer,
      ]);
      expect(() => reader.int8()).toThrow(RangeError);
    }),
    3000,
  );
});

it("tells texts apart that have the same hash, or are too many to remember", () => {
  const sameHash = ["costarring", "liquid", "declinate", "macallums", "altarage", "zinke"];
  const texts = [...sameHash, ...Array.from({ length: 40_000 }, (_, i) => `k${i}`)].flatMap((text) => [text, text]);
  const bytes = [...texts, ...texts].map((text) => Buffer.from(` ${text} `));
  expect(bytes.map((each) => internText(each, 1, each.length - 1))).toEqual([...texts, ...texts]);
});
