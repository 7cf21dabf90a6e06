import { ROOT, type NameIndex, type Slot } from "./name-index.js";
import { MAX_EXACT_DIGITS, POWERS_OF_TEN } from "./value-bytes.js";

export const STRING = 0;
export const NUMBER = 1;
export const NULL = 2;
const BOOLEAN = 3;

const SPACE = 0x20;
const QUOTE = 0x22;
const PLUS = 0x2b;
const COMMA = 0x2c;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const NINE = 0x39;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
const LOWER_E = 0x65;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;
const LITERALS = ["null", "true", "false"].map((word) => Buffer.from(word));

/**
 * Checks that some bytes are one JSON object of scalars, with no escapes, and fills the slots of the wanted fields.
 * `scan` first finds the closing brace. That byte stops every loop outside a string, so those need no bounds check.
 */
export class FlatScanner {
  /** The number of the latest scan. A slot is filled only if it has this number, so slots never need clearing. */
  scans = 0;
  /** Whether a string held non-ASCII bytes. If so, the caller must check that they are valid UTF-8. */
  beyondAscii = false;
  private number = NaN;
  private readonly steps: Uint32Array;
  private readonly slots: readonly (Slot | null)[];

  constructor(index: NameIndex) {
    this.steps = index.steps;
    this.slots = index.slots;
  }

  scan(bytes: Buffer, start: number, end: number): boolean {
    const steps = this.steps;
    const scan = ++this.scans;
    this.beyondAscii = false;
    let last = end - 1;
    while (last > start && isSpace(bytes[last])) last--;
    if (last <= start || bytes[last] !== CLOSE_BRACE) return false;
    let at = skipSpace(bytes, start);
    if (bytes[at] !== OPEN_BRACE) return false;

    do {
      if (bytes[++at] !== QUOTE && bytes[(at = skipSpace(bytes, at))] !== QUOTE) return false;
      const nameStart = ++at;
      let node = ROOT;
      for (let byte = bytes[at]; byte !== QUOTE; byte = bytes[++at]) {
        if (at >= last || byte < SPACE || byte > 0x7f || byte === BACKSLASH) return false;
        node = steps[(node << 7) | byte];
      }
      if (bytes[++at] !== COLON && bytes[(at = skipSpace(bytes, at))] !== COLON) return false;
      if (bytes[++at] <= SPACE) at = skipSpace(bytes, at);

      let valueStart = at;
      let kind = STRING;
      const first = bytes[at];
      if (first === QUOTE) {
        at = this.stringEnd(bytes, ++valueStart, last);
      } else if (first <= NINE) {
        kind = NUMBER;
        at = this.numberEnd(bytes, at);
      } else {
        kind = first === LITERALS[0][0] ? NULL : BOOLEAN;
        at = literalEnd(bytes, at);
      }
      if (at < 0) return false;

      for (let slot = this.slots[node]; slot !== null; slot = slot.next) {
        if (slot.spelling !== null && !startsWith(bytes, nameStart, slot.spelling)) continue;
        if (slot.scan === scan) return false;
        slot.scan = scan;
        slot.start = valueStart;
        slot.end = at;
        slot.kind = kind;
        slot.number = this.number;
      }
      if (kind === STRING) at++;
      if (bytes[at] <= SPACE) at = skipSpace(bytes, at);
    } while (bytes[at] === COMMA);
    return at === last;
  }

  private stringEnd(bytes: Buffer, at: number, last: number): number {
    for (; at < last; at++) {
      const byte = bytes[at];
      if (byte === QUOTE) return at;
      if (byte < SPACE || byte === BACKSLASH) break;
      if (byte > 0x7f) this.beyondAscii = true;
    }
    return -1;
  }

  /** number = ["-"] ("0" | 1-9 {digit}) ["." digit {digit}] [("e" | "E") ["+" | "-"] digit {digit}] */
  private numberEnd(bytes: Buffer, at: number): number {
    const negative = bytes[at] === MINUS;
    const first = negative ? ++at : at;
    let value = 0;
    let byte = bytes[at];
    for (; byte >= ZERO && byte <= NINE; byte = bytes[++at]) value = value * 10 + (byte - ZERO);
    let digits = at - first;
    if (digits === 0 || (digits > 1 && bytes[first] === ZERO)) return -1;
    if (byte === POINT) {
      const fraction = ++at;
      for (byte = bytes[at]; byte >= ZERO && byte <= NINE; byte = bytes[++at]) value = value * 10 + (byte - ZERO);
      if (at === fraction) return -1;
      digits += at - fraction;
      if (digits <= MAX_EXACT_DIGITS) value /= POWERS_OF_TEN[at - fraction];
    }
    this.number = digits > MAX_EXACT_DIGITS ? NaN : negative ? 0 - value : value;
    if ((byte | 0x20) !== LOWER_E) return at;

    this.number = NaN;
    if (bytes[++at] === PLUS || bytes[at] === MINUS) at++;
    const exponent = at;
    while (bytes[at] >= ZERO && bytes[at] <= NINE) at++;
    return at === exponent ? -1 : at;
  }
}

function isSpace(byte: number): boolean {
  return byte === SPACE || byte === 0x0a || byte === 0x0d || byte === 0x09;
}

function skipSpace(bytes: Buffer, at: number): number {
  while (isSpace(bytes[at])) at++;
  return at;
}

function literalEnd(bytes: Buffer, at: number): number {
  for (let index = 0; index < LITERALS.length; index++) {
    if (startsWith(bytes, at, LITERALS[index])) return at + LITERALS[index].length;
  }
  return -1;
}

function startsWith(bytes: Buffer, at: number, word: Buffer): boolean {
  for (let index = 0; index < word.length; index++) if (bytes[at + index] !== word[index]) return false;
  return true;
}
