// What typed values become: the JSON that would mean the same. A number that a double would change is text.
import { dateText, DAY_MS } from "../calendar/days.js";
import { MAX_EPOCH_MS } from "./limits.js";
import { MAX_EXACT_DIGITS, POWERS_OF_TEN } from "./fast/value-bytes.js";

const MAX_DECIMAL_BYTES = 128;
const MAX_EXACT_UNSCALED = 10 ** MAX_EXACT_DIGITS;
/** Within this many powers of ten, a double keeps all of its digits. */
const MAX_EXACT_EXPONENT = 290;
const NANOS_PER_MS = 1e6;

export function wholeValue(value: bigint): number | string {
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}

/** JSON has no NaN and no infinity. As text, the first is a missing price, and the other a bad one. */
export function doubleValue(value: number): number | string {
  return Number.isFinite(value) ? value : String(value);
}

/** The shortest decimal that gives this float, so that 187.42 does not become 187.4199981689453. */
export function floatValue(value: number): number | string {
  for (let digits = 6; digits <= 9 && Number.isFinite(value); digits++) {
    const shorter = Number(value.toPrecision(digits));
    if (Math.fround(shorter) === value) return shorter;
  }
  return doubleValue(value);
}

/** From the unscaled integer: big-endian, in two's complement. */
export function decimalAt(bytes: Buffer, start: number, end: number, scale: number): number | string {
  if (end - start > MAX_DECIMAL_BYTES) return `a decimal of over ${MAX_DECIMAL_BYTES} bytes`;
  let unscaled = start < end && bytes[start] >= 0x80 ? -1 : 0;
  for (let at = start; at < end; at++) unscaled = unscaled * 256 + bytes[at];
  if (Math.abs(unscaled) < MAX_EXACT_UNSCALED) {
    return scale >= 0 && scale <= MAX_EXACT_DIGITS
      ? unscaled / POWERS_OF_TEN[scale]
      : decimalValue(BigInt(unscaled), scale);
  }
  return decimalValue(BigInt.asIntN((end - start) * 8, BigInt(`0x${bytes.toString("hex", start, end)}`)), scale);
}

export function decimalValue(unscaled: bigint, scale: number): number | string {
  const digits = String(unscaled < 0n ? -unscaled : unscaled);
  const sign = unscaled < 0n ? "-" : "";
  const whole = digits.length - scale;
  let text = `${sign}${digits}e${-scale}`;
  if (scale === 0) text = sign + digits;
  else if (scale > 0 && whole > 0) text = `${sign}${digits.slice(0, whole)}.${digits.slice(whole)}`;
  else if (scale > 0 && whole > -MAX_EXACT_DIGITS) text = `${sign}0.${digits.padStart(scale, "0")}`;
  const isShort = !/[1-9]/.test(digits.slice(MAX_EXACT_DIGITS)) && whole <= MAX_EXACT_DIGITS;
  return isShort && whole > -MAX_EXACT_EXPONENT ? Number(text) : text;
}

/** Splits a count of `1 / perMs` milliseconds into whole ms and the nanoseconds after that, and gives them to `make`. */
export function timeValue(
  count: number | string,
  perMs: number,
  make: (ms: number, nanos: number) => unknown,
): unknown {
  let ms: number, rest: number;
  if (typeof count === "number") {
    rest = count % perMs;
    ms = (count - rest) / perMs;
  } else {
    const [units, divisor] = [BigInt(count), BigInt(perMs)];
    [ms, rest] = [Number(units / divisor), Number(units % divisor)];
  }
  if (rest < 0) [ms, rest] = [ms - 1, rest + perMs];
  // The largest long often stands for "never". It must not spoil a message that does not need that field.
  return Math.abs(ms) <= MAX_EPOCH_MS ? make(ms, rest * (NANOS_PER_MS / perMs)) : `${count} (out of range)`;
}

/** ISO 8601 has no unit that could be guessed wrongly. Without a zone, it is read in `--timezone`. */
export function localTime(ms: number, nanos: number): string {
  const fraction = nanos === 0 ? "" : String(nanos).padStart(6, "0").replace(/000$/, "");
  return new Date(ms).toISOString().slice(0, -1) + fraction;
}

export function isoTime(ms: number, nanos: number): string {
  return `${localTime(ms, nanos)}Z`;
}

export function timeOfDay(ms: number, nanos: number): string {
  return localTime(ms, nanos).split("T")[1];
}

export function dateValue(days: number): unknown {
  return timeValue(days * DAY_MS, 1, () => dateText(days));
}
