// Records whose key, value and headers may be any bytes.
import { isUtf8 } from "node:buffer";
import { ByteReader } from "../../../bytes/byte-reader.js";
import { ByteWriter } from "../../../bytes/byte-writer.js";
import { internText } from "../../../bytes/intern.js";
import type { Message } from "./message.js";

/** What Node's decoder puts in place of bytes that are not UTF-8. */
export const REPLACEMENT = "\uFFFD";
const SPELLED_BYTES = /^\uFFFD(?:[0-9a-f]{2})+$/;

export type Header = readonly [name: string, value: Buffer | null];

export interface RawRecord {
  readonly key: Buffer | null;
  /** Null for a tombstone. */
  readonly value: Buffer | null;
  readonly headers: readonly Header[];
}

/** Its parts share the message's buffer. */
export function recordOf({ bytes, keyStart, keyEnd, valueStart, valueEnd }: Message): RawRecord {
  const headers: Header[] = [];
  // The headers follow the value, or the one byte that says there is none. A tombstone with no key means nothing.
  const start = valueStart >= 0 ? valueEnd : keyStart >= 0 ? keyEnd + 1 : bytes.length;
  const reader = new ByteReader(bytes, start);
  const part = (length = reader.varint()): Buffer | null => (length < 0 ? null : reader.raw(length));
  for (let count = start < bytes.length ? reader.varint() : 0; count > 0; count--) {
    headers.push([String(part()), part()]);
  }
  return {
    key: keyStart < 0 ? null : bytes.subarray(keyStart, keyEnd),
    value: valueStart < 0 ? null : bytes.subarray(valueStart, valueEnd),
    headers,
  };
}

/** Writes all of a record that follows its offset. */
export function writeRecord(writer: ByteWriter, { key, value, headers }: RawRecord): void {
  const part = (bytes: Buffer | null): void => {
    writer.varint(bytes?.length ?? -1);
    if (bytes) writer.raw(bytes);
  };
  part(key);
  part(value);
  writer.varint(headers.length);
  for (const [name, bytes] of headers) [Buffer.from(name), bytes].forEach(part);
}

/** The record as a reader would get it, in a buffer of its own. */
export function messageOfRecord(record: RawRecord, timestamp: number): Message {
  const writer = new ByteWriter(64);
  writeRecord(writer, record);
  const reader = new ByteReader(Buffer.from(writer.written()));
  const [[keyStart, keyEnd], [valueStart, valueEnd]] = [record.key, record.value].map(() => {
    const length = reader.varint();
    return length < 0 ? [-1, -1] : [reader.skip(length), reader.position];
  });
  return { bytes: reader.bytes, keyStart, keyEnd, valueStart, valueEnd, standard: false, timestamp, offset: 0 };
}

/** A text that no other key has. A key that is not UTF-8 is spelled as U+FFFD and its bytes in hex. */
export function spelledKey({ bytes, keyStart, keyEnd }: Message): string | null {
  if (keyStart < 0) return null;
  const text = internText(bytes, keyStart, keyEnd);
  if (!text.includes(REPLACEMENT)) return text;
  const key = bytes.subarray(keyStart, keyEnd);
  return isUtf8(key) && !isSpelled(text) ? text : REPLACEMENT + key.toString("hex");
}

export function isSpelled(key: string): boolean {
  return key.startsWith(REPLACEMENT) && SPELLED_BYTES.test(key);
}

/** The inverse of `spelledKey`. */
export function bytesOfKey(key: string): Buffer {
  return isSpelled(key) ? Buffer.from(key.slice(1), "hex") : Buffer.from(key);
}
