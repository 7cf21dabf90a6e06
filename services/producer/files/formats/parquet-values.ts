// Turns Parquet's values into those of JSON. hyparquet alone would round long decimals, and cut times to milliseconds.
import type { ParquetParsers, SchemaElement } from "hyparquet";
import { DAY_MS } from "../../../../shared/prices/calendar/days.js";

type Convert = (value: unknown) => unknown;

const NANOS = { MILLIS: 1_000_000n, MICROS: 1000n, NANOS: 1n };

export const PARSERS: Partial<ParquetParsers> = {
  timestampFromMilliseconds: (millis) => isoOf(millis * NANOS.MILLIS, "Z"),
  timestampFromMicroseconds: (micros) => isoOf(micros * NANOS.MICROS, "Z"),
  timestampFromNanoseconds: (nanos) => isoOf(nanos, "Z"),
  dateFromDays: (days) => new Date(days * DAY_MS).toISOString().slice(0, -14),
};

/** Where we convert a column ourselves, this removes its type from the schema, so that hyparquet leaves it raw. */
export function takeOverConversion(element: SchemaElement): Convert {
  const convert = ownConversion(element);
  if (!convert) return element.type === "FLOAT" ? float32 : plain;
  element.converted_type = element.logical_type = undefined;
  return (value) => (value === null || value === undefined ? null : convert(value));
}

function ownConversion({
  logical_type: type,
  converted_type: oldType,
  scale = 0,
  repetition_type,
}: SchemaElement): Convert | undefined {
  if (repetition_type === "REPEATED") return undefined;
  const whole = (value: unknown): bigint => BigInt(value as bigint | number);
  if (type?.type === "DECIMAL" || oldType === "DECIMAL") {
    const exponent = type?.type === "DECIMAL" ? type.scale : scale;
    return (value) => decimalOf(value instanceof Uint8Array ? signed(value) : whole(value), exponent);
  }
  // A time that is not adjusted to UTC is a wall-clock time, and --timezone applies to it.
  if (type?.type === "TIMESTAMP")
    return (value) => isoOf(whole(value) * NANOS[type.unit], type.isAdjustedToUTC ? "Z" : "");
  if (type?.type === "TIME") return (value) => isoOf(whole(value) * NANOS[type.unit], "").slice(11);
  return undefined;
}

function signed(bytes: Uint8Array): bigint {
  return BigInt.asIntN(bytes.length * 8, BigInt(`0x0${Buffer.from(bytes).toString("hex")}`));
}

/** A number if a double holds it, and else text, as for a long number in JSON. */
function decimalOf(units: bigint, scale: number): number | string {
  const text = `${units}e${-scale}`;
  return String(units).replace(/0{1,40}$/, "").length <= 15 ? Number(text) : text;
}

function isoOf(nanos: bigint, zone: string): string {
  const finer = ((nanos % NANOS.MILLIS) + NANOS.MILLIS) % NANOS.MILLIS;
  const date = new Date(Number((nanos - finer) / NANOS.MILLIS));
  if (Number.isNaN(date.getTime())) return `${nanos} ns`;
  return date.toISOString().slice(0, -1) + (finer === 0n ? "" : String(finer).padStart(6, "0")) + zone;
}

/** The shortest decimal that gives the same 32 bits: 101.1, and not 101.0999984741211. */
function float32(value: unknown): unknown {
  for (let digits = 6; digits < 10 && typeof value === "number"; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return plain(short);
  }
  return plain(value);
}

function plain(value: unknown): unknown {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === "number") return Number.isFinite(value) ? value : Number.isNaN(value) ? null : String(value);
  if (typeof value !== "object" || value === null) return value ?? null;
  if (value instanceof Uint8Array) return Buffer.from(value).toString();
  if (Symbol.iterator in value) return Array.from(value as Iterable<unknown>, plain);
  return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, plain(inner)]));
}
