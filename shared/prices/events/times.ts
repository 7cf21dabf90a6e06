import { DateTime } from "luxon";
import { clockMs, dateMs } from "../calendar/days.js";
import type { TimeUnit } from "./event.js";
import { MAX_EPOCH_MS } from "./limits.js";
import { DECIMAL } from "./numbers.js";
import { createZoneConverter, readOffsetMs } from "../calendar/zone.js";

const ISO_DATE = String.raw`(\d{4}|[+-]\d{6})-?(?:(\d\d)-?(\d\d)|(W\d\d-?\d|\d{3}))`;
const ISO_CLOCK = String.raw`(\d\d)(?::?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?)?`;
const ISO_TIME = new RegExp(`^${ISO_DATE}(?:[T ]${ISO_CLOCK} ?([ZUG+-].*)?)?$`, "i");

/** Returns epoch ms, or NaN if the value is not a time. */
export type TimeReader = (value: unknown) => number;

export function createTimeReader(unit: TimeUnit | undefined, timezone: string): TimeReader {
  const fromWallClock = createZoneConverter(timezone);
  return (value) => {
    if (typeof value !== "number" && typeof value !== "string") return NaN;
    const text = String(value).trim();
    const decimal = DECIMAL.exec(text);
    const time = decimal ? readEpoch(decimal, unit) : readIso(text, fromWallClock);
    return Math.abs(time) <= MAX_EPOCH_MS ? time + 0 : NaN;
  };
}

/**
 * How many leading digits of an epoch time make up its whole ms, given the number of digits before its decimal point.
 */
export function digitsOfMs(wholeDigits: number, unit: TimeUnit | undefined): number {
  switch (unit ?? (wholeDigits <= 11 ? "s" : wholeDigits <= 14 ? "ms" : wholeDigits <= 17 ? "us" : "ns")) {
    case "s":
      return wholeDigits + 3;
    case "ms":
      return wholeDigits;
    case "us":
      return wholeDigits - 3;
    case "ns":
      return wholeDigits - 6;
  }
}

/** Moves the decimal point rather than dividing, which could round into the next ms. */
function readEpoch([, sign, whole, fraction = "", exponent = "0"]: RegExpExecArray, unit?: TimeUnit): number {
  const digits = (whole + fraction).replace(/^0+/, "");
  if (digits === "") return 0;
  const kept = Math.max(0, digitsOfMs(digits.length - fraction.length + Number(exponent), unit));
  if (kept > 16) return NaN;
  const ms = Number(digits.slice(0, kept).padEnd(kept, "0"));
  return sign === "-" ? -ms - (/[1-9]/.test(digits.slice(kept)) ? 1 : 0) : ms;
}

function readIso(text: string, fromWallClock: (wallMs: number) => number): number {
  const match = ISO_TIME.exec(text);
  if (!match) return NaN;
  const [, year, month, day, weekOrOrdinal, hour = "0", minute = "0", second = "0", fraction = "", zone] = match;
  const midnightMs = weekOrOrdinal
    ? DateTime.fromISO(`${year}-${weekOrOrdinal}`, { zone: "utc" }).toMillis()
    : dateMs(Number(year), Number(month), Number(day));
  const ms = Number(fraction.slice(0, 3).padEnd(3, "0"));
  const wallMs = midnightMs + clockMs(Number(hour), Number(minute), Number(second), ms);
  return zone ? wallMs - readOffsetMs(zone) : fromWallClock(wallMs);
}
