// Rows in one buffer, so that millions can be held, sorted and passed on with no object or string for each:
//
//   row = time:double nanos:uint32 size:uint32 keySize:uint16 key (json | BARE:int8 price:double volume:double)
//
// A bare row is an event with nothing else in it, for a pipeline in the same process. It is never published.
import { ByteWriter } from "../../shared/bytes/byte-writer.js";
import { internText } from "../../shared/bytes/intern.js";
import type { Row } from "./row.js";

const NANOS = 8;
const SIZE = 12;
const KEY_SIZE = 16;
const KEY = 18;
/** No JSON starts with this byte. */
const BARE = 0;
/** Below this size, a loop is faster than the call into Node. */
const SHORT_COPY_BYTES = 256;

/** A row is named by the position of its first byte. The first row is at 0. */
export class PackedRows implements Iterable<Row> {
  readonly view: DataView;

  constructor(
    readonly bytes: Buffer,
    /** The number of rows. */
    readonly length: number,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  static of(rows: readonly Row[]): PackedRows {
    const packer = new RowPacker();
    for (const row of rows) packer.add(row);
    return packer.packed();
  }

  static join(parts: readonly PackedRows[]): PackedRows {
    const packer = new RowPacker();
    for (const part of parts) packer.copy(part);
    return packer.packed();
  }

  time(at: number): number {
    return this.view.getFloat64(at, true);
  }

  /** The part of the time that is finer than a millisecond. It is used only for sorting. */
  nanos(at: number): number {
    return this.view.getUint32(at + NANOS, true);
  }

  key(at: number): string {
    return internText(this.bytes, at + KEY, this.jsonStart(at));
  }

  jsonStart(at: number): number {
    return at + KEY + this.view.getUint16(at + KEY_SIZE, true);
  }

  isBare(at: number): boolean {
    return this.bytes[this.jsonStart(at)] === BARE;
  }

  barePrice(at: number): number {
    return this.view.getFloat64(this.end(at) - 16, true);
  }

  bareVolume(at: number): number {
    return this.view.getFloat64(this.end(at) - 8, true);
  }

  /** Where the row and its JSON end, and the next row starts. */
  end(at: number): number {
    return at + this.view.getUint32(at + SIZE, true);
  }

  /** Some of the rows, counted as in an array, without a copy. */
  slice(from: number, to: number = this.length): PackedRows {
    const length = Math.max(0, Math.min(to, this.length) - from);
    const start = this.skip(0, Math.min(from, this.length));
    const end = to >= this.length ? this.bytes.length : this.skip(start, length);
    return new PackedRows(this.bytes.subarray(start, end), length);
  }

  *[Symbol.iterator](): Iterator<Row> {
    for (let at = 0; at < this.bytes.length; at = this.end(at)) {
      const json = this.bytes.toString("utf8", this.jsonStart(at), this.end(at));
      yield { key: this.key(at), time: this.time(at), json };
    }
  }

  private skip(at: number, count: number): number {
    for (; count > 0; count--) at = this.end(at);
    return at;
  }
}

export const NO_ROWS = new PackedRows(Buffer.alloc(0), 0);

/** Packs rows: `begin`, write the JSON to `writer`, `end`. */
export class RowPacker {
  readonly writer = new ByteWriter();
  /** The number of rows. */
  length = 0;
  /** The time of the row that was begun last. */
  lastTime = NaN;
  private start = 0;

  begin(key: string, time: number, nanos = 0): void {
    const { writer } = this;
    const start = (this.start = writer.length);
    writer.reserve(KEY);
    writer.view.setFloat64(start, (this.lastTime = time), true);
    writer.view.setUint32(start + NANOS, nanos, true);
    writer.length += KEY;
    writer.utf8(key);
    writer.view.setUint16(start + KEY_SIZE, writer.length - start - KEY, true);
  }

  end(): void {
    this.writer.view.setUint32(this.start + SIZE, this.writer.length - this.start, true);
    this.length++;
  }

  add({ key, time, nanos, json }: Row): void {
    this.begin(key, time, nanos);
    this.writer.utf8(json);
    this.end();
  }

  addBare(key: string, time: number, nanos: number, price: number, volume: number): void {
    this.begin(key, time, nanos);
    this.writer.int8(BARE);
    this.writer.double(price);
    this.writer.double(volume);
    this.end();
  }

  /** Adds the `count` rows that are between two positions, or else all of them. */
  copy(rows: PackedRows, start = 0, end = rows.bytes.length, count = rows.length): void {
    copyBytes(rows, start, end, this.writer);
    this.length += count;
  }

  /** The rows so far, without a copy. */
  packed(): PackedRows {
    return new PackedRows(this.writer.written(), this.length);
  }

  /** Returns the rows so far, and starts again in the same buffer. So they are valid only until more are added. */
  take(): PackedRows {
    const rows = this.packed();
    this.writer.length = this.length = 0;
    return rows;
  }
}

/** For one row, this is faster than `ByteWriter.raw`. */
export function copyBytes({ bytes, view }: PackedRows, start: number, end: number, writer: ByteWriter): void {
  const count = end - start;
  if (count < 4 || count > SHORT_COPY_BYTES) return writer.raw(bytes, start, end);
  writer.reserve(count);
  const { view: target, length } = writer;
  for (let i = 0; i < count - 4; i += 4) target.setInt32(length + i, view.getInt32(start + i, true), true);
  target.setInt32(length + count - 4, view.getInt32(end - 4, true), true);
  writer.length += count;
}
