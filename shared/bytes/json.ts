// Writes JSON straight into a buffer. The text is the same as JSON.stringify's, but no temporary strings are made.
import type { ByteWriter } from "./byte-writer.js";

/** A constant piece of ASCII, such as `,"price":`, kept in a form that copies eight bytes at a time. */
export class Literal {
  private readonly words: number[] = [];
  private readonly length: number;

  constructor(ascii: string) {
    this.length = ascii.length;
    const padded = Buffer.from(ascii.padEnd(Math.ceil(ascii.length / 8) * 8), "latin1");
    for (let at = 0; at < padded.length; at += 8) this.words.push(padded.readDoubleLE(at));
  }

  write(writer: ByteWriter): void {
    const { words } = this;
    writer.reserve(words.length * 8);
    const { view, length } = writer;
    for (let i = 0; i < words.length; i++) view.setFloat64(length + i * 8, words[i], true);
    writer.length = length + this.length;
  }
}

/** The comma and name that start any member of an object except the first. */
export const member = (name: string): Literal => new Literal(`,"${name}":`);

const NULL = new Literal("null");
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const ZERO = 0x30;
const POWERS = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));
const FOUR_DIGITS = Uint32Array.from({ length: 10_000 }, (_, n) => {
  const digit = (place: number): number => ZERO + (Math.floor(n / place) % 10);
  return (digit(1000) << 24) | (digit(100) << 16) | (digit(10) << 8) | digit(1);
});

export function writeString(writer: ByteWriter, text: string): void {
  writer.reserve(text.length + 2);
  const { bytes } = writer;
  let at = writer.length;
  bytes[at++] = QUOTE;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) return writer.utf8(JSON.stringify(text));
    bytes[at++] = code;
  }
  bytes[at++] = QUOTE;
  writer.length = at;
}

/** NaN and the infinities are written as `null`. */
export function writeNumber(writer: ByteWriter, value: number): void {
  const size = Math.abs(value);
  writer.reserve(32);
  if (size < 1e15 && Math.floor(size) === size) {
    if (value < 0) writer.bytes[writer.length++] = 0x2d;
    return writeDigits(writer, size);
  }
  // A double preserves up to 15 digits. So if these digits read back as the same value, they are its shortest form.
  const units = Math.floor(size * 10_000 + 0.5);
  if (units < 1e15 && units / 10_000 === size) {
    if (value < 0) writer.bytes[writer.length++] = 0x2d;
    const whole = Math.floor(size);
    writeDigits(writer, whole);
    const { bytes } = writer;
    bytes[writer.length] = 0x2e;
    writer.view.setUint32(writer.length + 1, FOUR_DIGITS[(units - whole * 10_000) | 0]);
    let end = writer.length + 5;
    while (bytes[end - 1] === ZERO) end--;
    writer.length = end;
  } else if (size < Infinity) writer.utf8(String(value));
  else NULL.write(writer);
}

export function writeMember(writer: ByteWriter, name: Literal, value: number): void {
  name.write(writer);
  writeNumber(writer, value);
}

/**
 * For a value that is not exact anyway. Rounds it to 15 digits, which is five times faster than finding its shortest
 * form. A value with 15 digits or fewer is not changed.
 */
export function writeRoundedMember(writer: ByteWriter, name: Literal, value: number): void {
  name.write(writer);
  const size = Math.abs(value);
  if (!(size >= 1e-6 && size < 1e14)) return writeNumber(writer, value);
  let scale = 1;
  while (size * POWERS[scale] < 1e14) scale++;
  const units = Math.floor(size * POWERS[scale] + 0.5);
  const whole = Math.floor(units / POWERS[scale]);
  const fraction = units - whole * POWERS[scale];
  writer.reserve(48);
  if (value < 0) writer.bytes[writer.length++] = 0x2d;
  writeDigits(writer, whole);
  if (fraction === 0) return;
  const { bytes } = writer;
  bytes[writer.length++] = 0x2e;
  for (let place = scale - 1; fraction < POWERS[place]; place--) bytes[writer.length++] = ZERO;
  writeDigits(writer, fraction);
  while (bytes[writer.length - 1] === ZERO) writer.length--;
}

function writeDigits(writer: ByteWriter, whole: number): void {
  if (whole < 1e8) return writeUpToEight(writer, whole | 0);
  const high = Math.floor(whole / 1e8);
  const low = (whole - high * 1e8) | 0;
  writeUpToEight(writer, high | 0);
  writer.view.setUint32(writer.length, FOUR_DIGITS[(low / 10_000) | 0]);
  writer.view.setUint32(writer.length + 4, FOUR_DIGITS[low % 10_000]);
  writer.length += 8;
}

function writeUpToEight(writer: ByteWriter, whole: number): void {
  const lead = whole < 10_000 ? whole : (whole / 10_000) | 0;
  const count = lead < 10 ? 1 : lead < 100 ? 2 : lead < 1000 ? 3 : 4;
  writer.view.setInt32(writer.length, FOUR_DIGITS[lead] << (32 - count * 8));
  writer.length += count;
  if (whole < 10_000) return;
  writer.view.setUint32(writer.length, FOUR_DIGITS[whole % 10_000]);
  writer.length += 4;
}
