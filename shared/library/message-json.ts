import { isUtf8 } from "node:buffer";
import { internText } from "../bytes/intern.js";
import { KeptBytes } from "../bytes/kept-bytes.js";
import { REPLACEMENT } from "../clients/kafka/records/raw-record.js";

/** `JSON.parse` is quicker for longer messages, and for longer texts, which seldom repeat. */
const MAX_TEXT_BYTES = 24;
const MAX_BYTES = 400;
/** How many messages in a row may go straight to `JSON.parse`, when the fast path keeps failing. */
const MAX_REST = 256;
/** A double holds this many digits exactly, so one division rounds as `JSON.parse` does. */
const MAX_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: MAX_DIGITS + 1 }, (_, exponent) => Number(`1e${exponent}`));
const SPACE = 0x20;
const QUOTE = 0x22;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const BACKSLASH = 0x5c;
const CLOSE_BRACE = 0x7d;

type Scalar = string | number | boolean | null;

const LITERALS = [true, false, null].map((value) => ({ value, spelling: KeptBytes.of(String(value)) }));

/** Node's decoder would silently replace the bytes that are not UTF-8. */
export function strictText(bytes: Buffer, start: number, end: number): string {
  const text = bytes.toString("utf8", start, end);
  if (!text.includes(REPLACEMENT) || isUtf8(bytes.subarray(start, end))) return text;
  throw new TypeError("the message is not UTF-8 text: give the source a decode function");
}

/**
 * Gives the same as `JSON.parse` of a message's text. Most topics carry flat objects that repeat their names in the
 * same order. Once it has seen one, it reads the next straight from the bytes. All else is left to `JSON.parse`.
 */
export class MessageJson {
  /** Each member's name, and the bytes that come before its value, such as `,"price":`. */
  private members: { name: string; lead: KeptBytes }[] = [];
  /** Copying an object that has the members is quicker than adding them one by one. */
  private template: Record<string, Scalar> = {};
  private bytes: Buffer = Buffer.alloc(0);
  private view: DataView = new DataView(this.bytes.buffer);
  private at = 0;
  private misses = 0;
  private rest = 0;

  parse(bytes: Buffer, start: number, end: number): unknown {
    const tries = end - start <= MAX_BYTES && --this.rest < 0;
    const fields = tries ? this.readKnown(bytes, start, end) : undefined;
    if (fields) {
      this.misses = this.rest = 0;
      return fields;
    }
    const text = strictText(bytes, start, end);
    const value: unknown = JSON.parse(text);
    if (tries) this.learn(value, text);
    return value;
  }

  private learn(value: unknown, text: string): void {
    this.rest = Math.min((this.misses++) ** 2, MAX_REST);
    // Learning costs more than parsing, so one odd message does not replace what is known.
    if (this.misses < 2 || typeof value !== "object" || value === null) return;
    const names = Object.keys(value);
    const comma = text.includes(', "') ? ", " : ",";
    this.members = names.map((name, i) => ({ name, lead: KeptBytes.of(`${i ? comma : "{"}${JSON.stringify(name)}:`) }));
    this.template = Object.fromEntries(names.map((name) => [name, null]));
  }

  private readKnown(bytes: Buffer, start: number, end: number): object | undefined {
    const { members } = this;
    if (members.length === 0 || bytes[end - 1] !== CLOSE_BRACE) return undefined;
    if (bytes !== this.bytes) {
      this.bytes = bytes;
      this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    const fields = { ...this.template };
    this.at = start;
    for (const { name, lead } of members) {
      if (!this.skip(lead, end)) return undefined;
      if (bytes[this.at] === SPACE) this.at++;
      const value = this.scalar(bytes, end);
      if (value === undefined) return undefined;
      fields[name] = value;
    }
    return this.at === end - 1 ? fields : undefined;
  }

  private skip(expected: KeptBytes, end: number): boolean {
    const { at } = this;
    if (!expected.starts(this.view, at, end)) return false;
    this.at = at + expected.length;
    return true;
  }

  private scalar(bytes: Buffer, end: number): Scalar | undefined {
    const first = bytes[this.at];
    if (first === QUOTE) return this.text(bytes, end);
    return first <= ZERO + 9 ? this.number(bytes, end) : this.literal(end);
  }

  private literal(end: number): Scalar | undefined {
    for (const { value, spelling } of LITERALS) if (this.skip(spelling, end)) return value;
    return undefined;
  }

  /** Only a short text with no escapes. */
  private text(bytes: Buffer, end: number): string | undefined {
    const start = this.at + 1;
    const limit = Math.min(end, start + MAX_TEXT_BYTES + 1);
    for (let at = start, bits = 0; at < limit; at++) {
      const byte = bytes[at];
      bits |= byte;
      if (byte < SPACE || byte === BACKSLASH) break;
      if (byte !== QUOTE) continue;
      this.at = at + 1;
      return bits < 0x80 ? internText(bytes, start, at) : strictText(bytes, start, at);
    }
    return undefined;
  }

  /** It stops before an exponent, which the caller then does not expect. */
  private number(bytes: Buffer, end: number): number | undefined {
    const isNegative = bytes[this.at] === MINUS;
    const start = isNegative ? this.at + 1 : this.at;
    let units = 0;
    let point = -1;
    let at = start;
    for (; at < end; at++) {
      const digit = bytes[at] - ZERO;
      if (digit >= 0 && digit <= 9) units = units * 10 + digit;
      else if (digit === POINT - ZERO && point < 0) point = at;
      else break;
    }
    const whole = (point < 0 ? at : point) - start;
    const scale = point < 0 ? 0 : at - point - 1;
    const isValid = whole > 0 && point !== at - 1 && (whole === 1 || bytes[start] !== ZERO);
    if (!isValid || whole + scale > MAX_DIGITS) return undefined;
    this.at = at;
    return (isNegative ? -units : units) / POWERS_OF_TEN[scale];
  }
}
