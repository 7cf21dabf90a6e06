import descriptor from "protobufjs/ext/descriptor.js";
import { expect, it } from "vitest";
import { framed, protobufWriter, unscaled } from "../../support/framed.js";
import { setUp } from "./fake-registry.js";

const PROTOBUF = { schemaType: "PROTOBUF" };
const proto3 = (body) => `syntax = "proto3"; package test; ${body}`;
const KNOWN = [
  `syntax = "proto3"; package confluent.type; message Decimal { bytes value = 1; uint32 precision = 2; int32 scale = 3; }`,
  `syntax = "proto3"; package google.type;
   message Money { string currency_code = 1; int64 units = 2; int32 nanos = 3; }
   message Decimal { string value = 1; }
   message Date { int32 year = 1; int32 month = 2; int32 day = 3; }
   message LatLng { double latitude = 1; }`,
];

it.for([
  ["int32", -5, -5],
  ["uint32", 2 ** 32 - 1, 2 ** 32 - 1],
  ["sint32", -5, -5],
  ["int64", -5, -5],
  ["int64", "9007199254740993", "9007199254740993"],
  ["uint64", "18446744073709551615", "18446744073709551615"],
  ["sint64", "-9223372036854775808", "-9223372036854775808"],
  ["fixed32", 7, 7],
  ["sfixed32", -7, -7],
  ["fixed64", "18446744073709551615", "18446744073709551615"],
  ["sfixed64", -7, -7],
  ["float", 187.42, 187.42],
  ["bool", true, true],
  ["bytes", Buffer.of(255), "/w=="],
  ["Side", "SELL", "SELL"],
  ["Side", 7, 7],
  ["Side", undefined, "BUY"],
  ["double", undefined, 0],
  ["string", undefined, ""],
  ["optional double", 0, 0],
  ["optional double", undefined, undefined],
  ["repeated sint32", [1, -2], [1, -2]],
  ["repeated string", ["a", ""], ["a", ""]],
  ["repeated double", undefined, []],
  ["map<string, double>", { a: 1.5, b: 0 }, { a: 1.5, b: 0 }],
  ["map<int32, google.protobuf.StringValue>", { 4: { value: "x" } }, { 4: "x" }],
  ["google.protobuf.DoubleValue", {}, 0],
  ["google.protobuf.DoubleValue", undefined, undefined],
  ["google.protobuf.Timestamp", { seconds: 1.7e9, nanos: 123e6 }, "2023-11-14T22:13:20.123Z"],
  ["google.protobuf.Timestamp", { seconds: -1, nanos: 999_999_999 }, "1969-12-31T23:59:59.999999999Z"],
  ["google.protobuf.Timestamp", { seconds: "9223372036854775807" }, expect.stringContaining("out of range")],
  ["confluent.type.Decimal", { value: unscaled(-18_742, 2), precision: 5, scale: 2 }, -187.42],
  ["confluent.type.Decimal", { value: unscaled(1, 1), scale: -2 }, 100],
  ["confluent.type.Decimal", { value: unscaled(1, 1), scale: -2e9 }, "1e2000000000"],
  ["google.type.Money", { currency_code: "USD", units: -1, nanos: -75e7 }, -1.75],
  ["google.type.Decimal", { value: "1.50" }, "1.50"],
  ["google.type.Date", { year: 2023, month: 11, day: 14 }, "2023-11-14"],
  ["google.type.LatLng", { latitude: 1 }, undefined],
])("reads %s (%#)", async ([type, written, expected]) => {
  const { registry, value } = await setUp();
  const text = proto3(`message M { ${type} some_x = 1; int32 after = 2; } enum Side { BUY = 0; SELL = 1; }`);
  const write = protobufWriter(registry.add(text, PROTOBUF), [text, ...KNOWN], "test.M");
  expect(await value(write({ some_x: written, after: 9 }))).toEqual({ some_x: expected, after: 9 });
});

it("follows message indexes, which do not count enums or the messages of references", async () => {
  const { registry, value } = await setUp();
  const text = proto3(`enum E { Z = 0; } message A { int32 a = 1; }
    message B { int32 b = 1; enum F { Y = 0; } message C { int32 c = 1; } message D { Other d = 1; } }`);
  const references = [registry.subject("other.proto", proto3("message Other { int32 o = 1; }"))];
  const id = registry.add(text, { ...PROTOBUF, references });
  expect(await value(framed(id, [0], [8, 1]))).toEqual({ a: 1 });
  expect(await value(framed(id, [2, 0], [8, 1]))).toEqual({ a: 1 });
  expect(await value(framed(id, [2, 2], [8, 1]))).toEqual({ b: 1 });
  expect(await value(framed(id, [4, 2, 2], [10, 2, 8, 1]))).toEqual({ d: { o: 1 } });
  expect(await value(framed(id, [2, 4]))).toMatchObject({ detail: expect.stringContaining("name no message") });
});

it("reads a descriptor, whose indexes count a map's entry, with a reference in text", async () => {
  const { registry, value } = await setUp();
  const field = (name, number, more) => ({ name, jsonName: "wrong", number, label: 1, type: 5, ...more });
  const entry = { name: "TagsEntry", options: { mapEntry: true }, field: [field("key", 1), field("value", 2)] };
  const inner = [field("last_price", 1), field("other", 2, { type: 11, typeName: ".test.Other" })];
  const outer = {
    name: "Outer",
    field: [field("tags", 1, { label: 3, type: 11, typeName: ".test.Outer.TagsEntry" })],
    nestedType: [entry, { name: "Inner", field: inner }],
  };
  const file = descriptor.FileDescriptorProto.encode({ package: "test", syntax: "proto3", messageType: [outer] });
  const references = [registry.subject("other.proto", proto3("message Other { int32 o = 1; }"))];
  const id = registry.add(Buffer.from(file.finish()).toString("base64"), { ...PROTOBUF, references });
  expect(await value(framed(id, [0], [10, 4, 8, 1, 16, 2]))).toEqual({ tags: { 1: 2 } });
  expect(await value(framed(id, [4, 0, 2], [18, 0]))).toEqual({ last_price: 0, other: { o: 0 } });
});

it.for([
  ["proto2 leaves out what is not set", 'syntax = "proto2"; message M { optional double p = 1; }', [], {}],
  ["so does an edition", 'edition = "2023"; message M { double p = 1; }', [], {}],
  [
    "the last of a oneof counts",
    proto3("message M { oneof o { int32 a = 1; int32 b = 2; } }"),
    [8, 1, 16, 0],
    { b: 0 },
  ],
  [
    "unknown fields and groups are skipped",
    proto3("message M { int32 a = 1; }"),
    [16, 1, 27, 8, 5, 28, 8, 2],
    { a: 2 },
  ],
  [
    "a message that comes twice is merged",
    proto3("message M { N n = 1; } message N { int32 a = 1; int32 b = 2; }"),
    [10, 2, 8, 1, 10, 2, 16, 2],
    { n: { a: 1, b: 2 } },
  ],
  ["packed and single items mix", proto3("message M { repeated int32 a = 1; }"), [8, 1, 10, 2, 2, 3], { a: [1, 2, 3] }],
  [
    "a map may be written out as a list",
    proto3("message M { repeated E m = 1; message E { option map_entry = true; string key = 1; int32 value = 2; } }"),
    [10, 13, 10, 9, ...Buffer.from("__proto__"), 16, 1],
    JSON.parse('{"m":{"__proto__":1}}'),
  ],
  [
    "a name means the type in an outer scope, not one in an inner scope",
    proto3("message M { N n = 1; message Inner { message N { int32 wrong = 1; } } } message N { int32 right = 1; }"),
    [10, 0],
    { n: { right: 0 } },
  ],
  [
    "options, extensions and services are ignored",
    proto3(`import "confluent/meta.proto"; import "google/protobuf/descriptor.proto";
      message M { int32 a = 1 [(confluent.field_meta) = { params: [{ key: "connect.type", value: "int8" }] }]; }
      extend google.protobuf.FieldOptions { string unit = 50000; }
      service S { rpc Get (google.protobuf.Empty) returns (M); }`),
    [8, 1],
    { a: 1 },
  ],
])("%s", async ([, text, payload, expected]) => {
  const { registry, value } = await setUp();
  expect(await value(framed(registry.add(text, PROTOBUF), [0], payload))).toEqual(expected);
});

const nested = (levels) => Array.from({ length: levels }).reduce((inner) => [10, ...lengthOf(inner), ...inner], []);
const lengthOf = ({ length }) => (length < 128 ? [length] : [length | 128, length >> 7]);
const WIDE = Array.from({ length: 500 }, (_, i) => `int32 f${i} = ${i + 1};`).join(" ");

it.for([
  ["a wrong wire type", "message M { double price = 1; }", [8, 1], "invalid-json", '"price" has the wrong wire type'],
  ["a length beyond its message", "message M { M m = 1; string s = 2; }", [10, 2, 18, 1, 65], "invalid-json", "ends"],
  ["a field 0", "message M {}", [0, 0], "invalid-json", "the number 0"],
  ["deep messages", "message M { M m = 1; }", nested(100), "too-large", "nested more than 64"],
  ["deep groups", "message M {}", Array(1e5).fill(11), "too-large", "nested more than 64"],
  [
    "many empty messages with many fields",
    `message M { repeated W w = 1; } message W { ${WIDE} }`,
    Array(1e4).fill([10, 0]).flat(),
    "too-large",
    "too many values",
  ],
  ["a type that is not defined", "message M { Other o = 1; }", [], "invalid-json", '"Other" is not defined'],
  ["a huge schema", `message M { ${WIDE.repeat(20)} }`, [], "invalid-json", "over 10000 types"],
  ["a schema that does not parse", "message M {", [], "invalid-json", "schema 1 cannot be used"],
])("refuses %s", async ([, body, payload, reason, detail]) => {
  const { registry, value } = await setUp();
  const bytes = framed(registry.add(proto3(body), PROTOBUF), [0], payload);
  expect(await value(bytes)).toMatchObject({ reason, detail: expect.stringContaining(detail) });
});
