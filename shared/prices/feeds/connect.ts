// Kafka Connect's JSON converter wraps a value as {schema, payload}, and only the schema says what a field means.
import { DAY_MS } from "../calendar/days.js";
import { isObject, type JsonObject } from "../events/fields.js";
import { MAX_EPOCH_MS } from "../events/limits.js";
import { DECIMAL } from "../events/numbers.js";

/** A value that does not fit its type is returned unchanged, and the event reader checks it later. */
type Convert = (value: unknown) => unknown;

const BASE64 = /^(?=.)(?:[A-Za-z\d+/]{4}){0,64}(?:[A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/;
const WHOLE_NUMBER = /^-?\d{1,20}$/;
const MIN_QUOTED_NUMBER_CHARS = 16;

// Times become ISO 8601, so that no unit is guessed. A database's time without a zone stays without one.
const TYPES = new Map<unknown, Convert>([
  ["org.apache.kafka.connect.data.Timestamp", time(1, 1, "Z")],
  ["org.apache.kafka.connect.data.Date", time(DAY_MS, 1)],
  ["io.debezium.time.Date", time(DAY_MS, 1)],
  ["io.debezium.time.Timestamp", time(1, 1)],
  ["io.debezium.time.MicroTimestamp", time(1, 1e3)],
  ["io.debezium.time.NanoTimestamp", time(1, 1e6)],
  // A time of day must not be mistaken for an epoch time.
  ["org.apache.kafka.connect.data.Time", timeOfDay(1)],
  ["io.debezium.time.Time", timeOfDay(1)],
  ["io.debezium.time.MicroTime", timeOfDay(1e3)],
  ["io.debezium.time.NanoTime", timeOfDay(1e6)],
  ["io.debezium.data.VariableScaleDecimal", (given) => (isObject(given) ? decimal(given.value, given.scale) : given)],
]);

export function isConnectWrapper(value: unknown): value is JsonObject {
  return isObject(value) && "schema" in value && "payload" in value && Object.keys(value).length === 2;
}

/** The payload, with its decimals and times converted to the form that an event uses. */
export function connectPayload({ schema, payload }: JsonObject): unknown {
  return converterOf(schema)(payload);
}

/** Walks the schema once, however many items of an array it describes. */
function converterOf(schema: unknown): Convert {
  if (!isObject(schema)) return (value) => value;
  const { name, parameters, fields, items } = schema;
  if (name === "org.apache.kafka.connect.data.Decimal") {
    return (value) => decimal(value, isObject(parameters) ? parameters.scale : undefined);
  }
  const known = TYPES.get(name);
  if (known) return known;
  if (Array.isArray(fields)) {
    const byName = new Map(fields.filter(isObject).map((field) => [field.field, converterOf(field)]));
    const convert = ([field, value]: [string, unknown]): [string, unknown] => [
      field,
      byName.get(field)?.(value) ?? value,
    ];
    return (value) => (isObject(value) ? Object.fromEntries(Object.entries(value).map(convert)) : value);
  }
  const convertItem = converterOf(items);
  return (value) => (Array.isArray(value) ? value.map(convertItem) : value);
}

/** Decodes a decimal from its unscaled integer in base64: big-endian, two's complement. */
function decimal(value: unknown, scale: unknown): unknown {
  if (typeof value !== "string" || !BASE64.test(value)) return value;
  // With decimal.format=NUMERIC it is a number, which `parseJson` has quoted if it is long.
  if (value.length >= MIN_QUOTED_NUMBER_CHARS && DECIMAL.test(value)) return value;
  if (!isWholeNumber(scale)) return `${value} (a decimal without a scale)`;
  const bytes = Buffer.from(value, "base64");
  const unscaled = BigInt.asIntN(bytes.length * 8, BigInt(`0x${bytes.toString("hex")}`));
  const spelling = Number(scale) === 0 ? String(unscaled) : `${unscaled}e${-Number(scale)}`;
  return Number.isSafeInteger(Number(unscaled)) && Number.isFinite(Number(spelling)) ? Number(spelling) : spelling;
}

function isWholeNumber(value: unknown): value is number | string {
  return (typeof value === "number" || typeof value === "string") && WHOLE_NUMBER.test(String(value));
}

function time(msPerUnit: number, unitsPerMs: number, zone: string = ""): Convert {
  return (value) => {
    if (!isWholeNumber(value)) return value;
    const [units, divisor] = [BigInt(value), BigInt(unitsPerMs)];
    const ms = Number(units / divisor - (units % divisor < 0n ? 1n : 0n)) * msPerUnit;
    return Math.abs(ms) <= MAX_EPOCH_MS ? new Date(ms).toISOString().slice(0, -1) + zone : `${value} (out of range)`;
  };
}

function timeOfDay(unitsPerMs: number): Convert {
  const toIso = time(1, unitsPerMs);
  return (value) => (isWholeNumber(value) ? String(toIso(value)).replace(/^.*T/, "") : value);
}
