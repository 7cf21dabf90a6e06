import { expect, it } from "vitest";
import { avroWriter, framed, record, unscaled } from "../../support/framed.js";
import { setUp } from "./fake-registry.js";

const logical = (logicalType, type = "long", more = {}) => ({ type, logicalType, ...more });
const decimal = (scale) => logical("decimal", "bytes", { precision: 38, scale });
const connect = (name, type = "long") => ({ type, "connect.name": `io.debezium.${name}` });
const VARIABLE = {
  ...record("V", { scale: "int", value: "bytes" }),
  ...connect("data.VariableScaleDecimal", "record"),
};

it.for([
  ["a boolean", "boolean", true, true],
  ["an int", "int", -(2 ** 31), -(2 ** 31)],
  ["the largest safe long", "long", 2n ** 53n - 1n, 2 ** 53 - 1],
  ["a long above 2^53", "long", 2n ** 53n + 1n, "9007199254740993"],
  ["the smallest long", "long", -(2n ** 63n), "-9223372036854775808"],
  ["a float", "float", 187.42, 187.42],
  ["a float of eight digits", "float", 1.0000001, 1.0000001],
  ["NaN", "double", NaN, "NaN"],
  ["text", "string", "é€😀\ufffd", "é€😀\ufffd"],
  ["bytes", "bytes", Buffer.of(255, 0), "/wA="],
  ["an enum", { type: "enum", name: "Side", symbols: ["BUY", "SELL"] }, "SELL", "SELL"],
  ["a union", ["null", "string", "double"], 1.5, 1.5],
  ["a union of two numbers", ["int", "double"], { double: 1.5 }, 1.5],
  ["a union's null", ["double", "null"], null, null],
  ["an array", { type: "array", items: "int" }, [1, 2], [1, 2]],
  ["a map", { type: "map", values: "int" }, { a: 1 }, { a: 1 }],
  ["a decimal", decimal(2), unscaled(18_742, 2), 187.42],
  ["a negative decimal", decimal(4), unscaled(-5), -0.0005],
  ["a decimal with many zeros", decimal(18), unscaled(18_742n * 10n ** 16n), 187.42],
  ["a decimal that a double would change", decimal(18), unscaled(10n ** 18n + 1n), "1.000000000000000001"],
  ["a tiny decimal", decimal(30), unscaled(7), 7e-30],
  ["a fixed decimal", { ...decimal(3), type: "fixed", name: "D", size: 4 }, unscaled(-1500, 4), -1.5],
  ["a decimal that is too long", decimal(0), Buffer.alloc(129, 1), "a decimal of over 128 bytes"],
  ["milliseconds", logical("timestamp-millis"), 5, "1970-01-01T00:00:00.005Z"],
  ["microseconds before 1970", logical("timestamp-micros"), -1, "1969-12-31T23:59:59.999999Z"],
  ["nanoseconds", logical("timestamp-nanos"), 1_700_000_000_123_456_789n, "2023-11-14T22:13:20.123456789Z"],
  ["a local time", logical("local-timestamp-micros"), 1.7e15, "2023-11-14T22:13:20.000"],
  ["a time out of range", logical("timestamp-millis"), 2n ** 63n - 1n, "9223372036854775807 (out of range)"],
  ["a date", logical("date", "int"), 19_675, "2023-11-14"],
  ["a time of day", logical("time-millis", "int"), 3_600_001, "01:00:00.001"],
  ["an unknown logical type", logical("constructor"), 7, 7],
  ["a logical type that does not fit", logical("timestamp-millis", "string"), "noon", "noon"],
  ["Debezium's microseconds", connect("time.MicroTimestamp"), 1.7e15, "2023-11-14T22:13:20.000"],
  ["Debezium's decimal", VARIABLE, { scale: 1, value: unscaled(15, 1) }, 1.5],
])("reads %s", async ([, type, written, expected]) => {
  const { registry, value } = await setUp();
  const write = registry.avro(record("R", { x: type, after: "int" }));
  expect(await value(write({ x: written, after: 9 }))).toEqual({ x: expected, after: 9 });
});

it("reads blocks that give their size", async () => {
  const { registry, value } = await setUp();
  const id = registry.add({ type: "array", items: "int" });
  expect(await value(framed(id, [3, 4, 2, 4, 2, 6, 0]))).toEqual([1, 2, 3]);
});

it("follows references, also those of references, and fetches each once", async () => {
  const { registry, value } = await setUp();
  const amount = { ...decimal(2), type: "fixed", name: "Amount", namespace: "money", size: 2 };
  const quote = record("market.Quote", { bid: "money.Amount", next: ["null", "Quote"] });
  const trade = record("Trade", { price: "money.Amount", quote: "market.Quote" });
  const toAmount = registry.subject("money/amount", amount);
  const id = registry.add(trade, { references: [registry.subject("quote", quote, [toAmount]), toAmount] });
  const written = { price: unscaled(1, 2), quote: { bid: unscaled(2, 2), next: { bid: unscaled(3, 2), next: null } } };
  expect(await value(avroWriter(id, trade, [amount, quote])(written))).toEqual({
    price: 0.01,
    quote: { bid: 0.02, next: { bid: 0.03, next: null } },
  });
  expect(registry.requests).toHaveLength(3);
});

it("takes any name as a plain field", async () => {
  const { registry, value } = await setUp();
  const map = { type: "map", values: record("Inner", { price: "int" }) };
  const fields = ["__proto__", "a = 1; throw 1; //"].map((name, i) => ({ name, type: i === 0 ? map : "int" }));
  const id = registry.add({ type: "record", name: "R", fields });
  const decoded = await value(framed(id, [2, 18], "__proto__", [2, 0, 4]));
  expect(JSON.stringify(decoded)).toBe('{"__proto__":{"__proto__":{"price":1}},"a = 1; throw 1; //":2}');
});

const HUGE = [0xfe, 0xff, 0xff, 0xff, 0xff, 0x0f];
const doubling = (levels) =>
  levels ? record(`L${levels}`, { a: doubling(levels - 1), b: `L${levels - 1}` }) : record("L0", {});

it.for([
  ["a short payload", "double", [1, 2], "invalid-json", "ends in mid-value"],
  ["bytes after the value", "int", [2, 2], "invalid-json", "1 bytes are left over"],
  ["a negative length", "string", [1], "invalid-json", "ends in mid-value"],
  ["text that is not UTF-8", "string", [2, 0xff], "invalid-json", "not UTF-8"],
  ["a branch that is not there", ["null", "int"], [4], "invalid-json", "2 is not a union's branch"],
  ["an endless varint", "long", Array(20).fill(0xff), "invalid-json", "varint"],
  ["billions of nulls", { type: "array", items: "null" }, HUGE, "too-large", "too many values"],
  ["billions of entries", { type: "map", values: "null" }, HUGE, "too-large", "too many values"],
  ["a record that holds itself", record("R", { r: "R" }), [], "too-large", "nested more than 64"],
  ["a long chain", record("R", { r: ["null", "R"] }), Array(1e5).fill(2), "too-large", "nested more than 64"],
  ["empty records that double at each level", doubling(50), [], "too-large", "too many values"],
  ["a type that is not defined", record("R", { a: "Other" }), [], "invalid-json", '"Other" is not defined'],
  ["a record with no fields", { type: "record", name: "R" }, [], "invalid-json", "schema 1 cannot be used"],
])("refuses %s", async ([, schema, payload, reason, detail]) => {
  const { registry, value } = await setUp();
  const bytes = framed(registry.add(JSON.stringify(schema)), payload);
  expect(await value(bytes)).toMatchObject({ reason, detail: expect.stringContaining(detail) });
});
