// Turns Parquet's values into those of JSON. hyparquet alone would round long decimals, and cut times to milliseconds.
import type { ParquetParsers, SchemaElement } from "hyparquet";
import {
  dateValue,
  decimalAt,
  decimalValue,
  doubleValue,
  floatValue,
  isoTime,
  localTime,
  timeOfDay,
  timeValue,
  wholeValue,
} from "../../../../shared/prices/events/typed-values.js";

type Convert = (value: unknown) => unknown;

const PER_MS = { MILLIS: 1, MICROS: 1e3, NANOS: 1e6 };

function times(unit: keyof typeof PER_MS, spell: typeof isoTime): Convert {
  return (count) => timeValue(wholeValue(BigInt(count as bigint | number)), PER_MS[unit], spell);
}

export const PARSERS: Partial<ParquetParsers> = {
  timestampFromMilliseconds: times("MILLIS", isoTime),
  timestampFromMicroseconds: times("MICROS", isoTime),
  timestampFromNanoseconds: times("NANOS", isoTime),
  dateFromDays: dateValue,
};

/** Where we convert a column ourselves, this removes its type from the schema, so that hyparquet leaves it raw. */
export function takeOverConversion(element: SchemaElement): Convert {
  const convert = element.repetition_type === "REPEATED" ? undefined : ownConversion(element);
  if (!convert) return plain;
  element.converted_type = element.logical_type = undefined;
  return (value) => (value === null || value === undefined ? null : convert(value));
}

function ownConversion(element: SchemaElement): Convert | undefined {
  const { logical_type: type } = element;
  if (type?.type === "DECIMAL" || element.converted_type === "DECIMAL") {
    const scale = (type?.type === "DECIMAL" ? type.scale : element.scale) ?? 0;
    return (value) =>
      value instanceof Uint8Array
        ? decimalAt(Buffer.from(value), 0, value.length, scale)
        : decimalValue(BigInt(value as bigint | number), scale);
  }
  // A time that is not adjusted to UTC is a wall-clock time, and --timezone applies to it.
  if (type?.type === "TIMESTAMP") return times(type.unit, type.isAdjustedToUTC ? isoTime : localTime);
  if (type?.type === "TIME") return times(type.unit, timeOfDay);
  return element.type === "FLOAT" ? (value) => floatValue(value as number) : undefined;
}

function plain(value: unknown): unknown {
  if (typeof value === "bigint") return wholeValue(value);
  if (typeof value === "number") return doubleValue(value);
  if (typeof value !== "object" || value === null) return value ?? null;
  if (value instanceof Uint8Array) return Buffer.from(value).toString();
  if (Symbol.iterator in value) return Array.from(value as Iterable<unknown>, plain);
  return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, plain(inner)]));
}
