// Each reader accepts only the ordinary form of its value, and returns NaN for any other.
import { clockMs, dateMs, offsetMs } from "../../calendar/days.js";
import type { TimeUnit } from "../event.js";
import { digitsOfMs } from "../times.js";

/** Up to this many digits, the digits and the power of ten are exact doubles, so their quotient rounds correctly. */
export const MAX_EXACT_DIGITS = 15;
export const POWERS_OF_TEN = Float64Array.from({ length: MAX_EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

const SPACE = 0x20;
const PLUS = 0x2b;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const COLON = 0x3a;
const UPPER_T = 0x54;
const UPPER_Z = 0x5a;

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= ZERO + 9;
}

export function decimalAt(bytes: Buffer, start: number, end: number): number {
  const negative = bytes[start] === MINUS;
  let value = 0;
  let digits = 0;
  let point = -1;
  for (let at = negative ? start + 1 : start; at < end; at++) {
    const byte = bytes[at];
    if (isDigit(byte)) {
      value = value * 10 + (byte - ZERO);
      digits++;
    } else if (byte === POINT && point < 0) {
      point = at;
    } else {
      return NaN;
    }
  }
  if (digits === 0 || digits > MAX_EXACT_DIGITS) return NaN;
  if (point >= 0) value /= POWERS_OF_TEN[end - point - 1];
  return negative ? 0 - value : value;
}

/** With no sign and no leading zero. */
export function wholeNumberAt(bytes: Buffer, start: number, end: number): number {
  if (end === start || end - start > MAX_EXACT_DIGITS || (bytes[start] === ZERO && end - start > 1)) return NaN;
  let value = 0;
  for (let at = start; at < end; at++) {
    if (!isDigit(bytes[at])) return NaN;
    value = value * 10 + (bytes[at] - ZERO);
  }
  return value;
}

/** A positive epoch time of any length, with or without a fraction, cut to ms. */
export function epochAt(bytes: Buffer, start: number, end: number, unit: TimeUnit | undefined): number {
  let point = start;
  while (point < end && isDigit(bytes[point])) point++;
  if (point === start || bytes[start] === ZERO || (point < end && bytes[point] !== POINT)) return NaN;
  for (let at = point + 1; at < end; at++) if (!isDigit(bytes[at])) return NaN;
  let wanted = digitsOfMs(point - start, unit);
  if (wanted > MAX_EXACT_DIGITS) return NaN;
  let ms = 0;
  for (let at = start; wanted > 0; at++, wanted--) {
    if (at === point) at++;
    ms = ms * 10 + (at < end ? bytes[at] - ZERO : 0);
  }
  return ms;
}

/** YYYY-MM-DD ("T" | " ") hh:mm:ss ["." digits] ("Z" | ("+" | "-") hh:mm) */
export function isoAt(bytes: Buffer, start: number, end: number): number {
  if (end - start < 20 || bytes[start + 4] !== MINUS || bytes[start + 7] !== MINUS) return NaN;
  if (bytes[start + 10] !== UPPER_T && bytes[start + 10] !== SPACE) return NaN;
  if (bytes[start + 13] !== COLON || bytes[start + 16] !== COLON) return NaN;
  let at = start + 19;
  let ms = 0;
  if (bytes[at] === POINT) {
    for (let weight = 100; ++at < end && isDigit(bytes[at]); weight = (weight / 10) | 0) {
      ms += (bytes[at] - ZERO) * weight;
    }
    if (at === start + 20) return NaN;
  }
  const year = pairAt(bytes, start) * 100 + pairAt(bytes, start + 2);
  const wallMs =
    dateMs(year, pairAt(bytes, start + 5), pairAt(bytes, start + 8)) +
    clockMs(pairAt(bytes, start + 11), pairAt(bytes, start + 14), pairAt(bytes, start + 17), ms);
  if (at + 1 === end && bytes[at] === UPPER_Z) return wallMs;
  if (at + 6 !== end || bytes[at + 3] !== COLON) return NaN;
  const aheadMs = offsetMs(pairAt(bytes, at + 1), pairAt(bytes, at + 4));
  return bytes[at] === PLUS ? wallMs - aheadMs : bytes[at] === MINUS ? wallMs + aheadMs : NaN;
}

function pairAt(bytes: Buffer, at: number): number {
  return isDigit(bytes[at]) && isDigit(bytes[at + 1]) ? (bytes[at] - ZERO) * 10 + bytes[at + 1] - ZERO : NaN;
}
