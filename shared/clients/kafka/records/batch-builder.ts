import { crc32c } from "@node-rs/crc32";
import { ByteWriter } from "../../../bytes/byte-writer.js";
import type { JsonRows } from "../../../bytes/json-rows.js";
import { type KeyBytes, keyBytes } from "../../../bytes/key-bytes.js";
import { At, Attribute, MAGIC, STANDARD_HEADER } from "./batch-layout.js";
import { readMessages } from "./batch-reader.js";
import { type RawRecord, recordOf, writeRecord } from "./raw-record.js";

export interface ProducerIdentity {
  readonly producerId: bigint;
  readonly epoch: number;
}

/** The bytes reserved for a length that is not known yet. A length from 64 to 8191 takes two. */
const GAP = 2;
/** Enough for all of a record but its key and its value. */
const HEAD_ROOM = 24;
/** One header, whose value is "1". Counts and lengths are zigzag varints. */
const STANDARD_HEADERS = Buffer.from([2, STANDARD_HEADER.length * 2, ...STANDARD_HEADER, 2, 0x31]);
const MAX_SPARE_BYTES = 24 * 1024 * 1024;
const spares: BatchBuilder[] = [];
let spareBytes = 0;

/** Builds one record batch in place: `begin`, write the value to `writer`, `end`. */
export class BatchBuilder {
  readonly writer = new ByteWriter(16 * 1024);
  count = 0;
  private recordStart = 0;
  private valueStart = 0;

  /** Returns an empty builder. It reuses a released one if there is any. */
  static take(): BatchBuilder {
    const spare = spares.pop();
    if (spare) spareBytes -= spare.writer.bytes.length;
    const builder = spare ?? new BatchBuilder();
    builder.count = 0;
    builder.writer.length = At.records;
    return builder;
  }

  /** Frees the builder for reuse. Its bytes must not be used after this. */
  release(): void {
    if (spareBytes + this.writer.bytes.length > MAX_SPARE_BYTES) return;
    spareBytes += this.writer.bytes.length;
    spares.push(this);
  }

  begin(key: string | null): void {
    const { writer } = this;
    const bytes = key === null ? undefined : keyBytes(key);
    writer.reserve((bytes?.utf8.length ?? 0) + HEAD_ROOM);
    this.recordStart = writer.length;
    this.valueStart = putHead(writer.view, writer.length, this.count++, bytes);
    writer.length = this.valueStart + GAP;
  }

  /** Adds a record for each row, until the batch has `fullBytes`. Returns the first row that is left. */
  addRows(key: string, json: JsonRows, room: number, row: number, end: number, fullBytes: number): number {
    const { writer } = this;
    const bytes = keyBytes(key);
    room += bytes.utf8.length + HEAD_ROOM;
    do {
      writer.reserve(room);
      const { view, length: start } = writer;
      const valueStart = putHead(view, start, this.count++, bytes);
      writer.length = json.put(view, valueStart + GAP, row);
      this.fillLength(valueStart);
      writer.view.setUint8(writer.length++, 0); // No headers.
      this.fillLength(start);
    } while (++row < end && writer.length < fullBytes);
    return row;
  }

  end(standard = false): void {
    const { writer } = this;
    this.fillLength(this.valueStart);
    if (standard) writer.raw(STANDARD_HEADERS);
    else writer.int8(0);
    this.fillLength(this.recordStart);
  }

  endAsTombstone(): void {
    this.writer.length = this.valueStart;
    this.writer.varint(-1);
    this.writer.varint(0);
    this.fillLength(this.recordStart);
  }

  add(record: RawRecord): void {
    this.begin(null);
    // Back over the one byte that says there is no key.
    this.writer.length = this.valueStart - 1;
    writeRecord(this.writer, record);
    this.fillLength(this.recordStart);
  }

  /**
   * Fills in the header. Records get the current time as their timestamp. With their event time, retention would delete
   * a replay of old events.
   */
  finish(producer: ProducerIdentity, baseSequence: number, transactional: boolean): Buffer {
    const { view, length, bytes } = this.writer;
    const now = BigInt(Date.now());
    view.setBigInt64(0, 0n);
    view.setInt32(At.length, length - At.leaderEpoch);
    view.setInt32(At.leaderEpoch, -1);
    view.setInt8(At.magic, MAGIC);
    view.setInt16(At.attributes, transactional ? Attribute.transactional : 0);
    view.setInt32(At.lastOffsetDelta, this.count - 1);
    view.setBigInt64(At.baseTimestamp, now);
    view.setBigInt64(At.maxTimestamp, now);
    view.setBigInt64(At.producerId, producer.producerId);
    view.setInt16(At.epoch, producer.epoch);
    view.setInt32(At.baseSequence, baseSequence);
    view.setInt32(At.count, this.count);
    view.setUint32(At.crc, crc32c(bytes.subarray(At.attributes, length)));
    return bytes.subarray(0, length);
  }

  /** Returns two batches with half of the records each, and releases this one. */
  split(): BatchBuilder[] {
    const messages = readMessages(this.finish({ producerId: 0n, epoch: 0 }, 0, false), 0);
    const halves = [messages.splice(0, messages.length >> 1), messages].map((half) => {
      const builder = BatchBuilder.take();
      for (const message of half) builder.add(recordOf(message));
      return builder;
    });
    this.release();
    return halves;
  }

  /** Fills the gap at `at` with the length of the bytes after it. */
  private fillLength(at: number): void {
    const length = this.writer.length - at - GAP;
    if (length < 64 || length >= 8192) this.resizeGap(at, length);
    else this.writer.view.setUint16(at, ((length >> 6) << 8) | ((length << 1) & 0xff) | 0x80, true);
  }

  private resizeGap(at: number, length: number): void {
    const { writer } = this;
    const width = length < 64 ? 1 : length < 2 ** 20 ? 3 : length < 2 ** 27 ? 4 : 5;
    writer.reserve(4);
    writer.bytes.copyWithin(at + width, at + GAP, writer.length);
    writer.length += width - GAP;
    putVarint(writer.view, at, length);
  }
}

/** Writes a record up to the gap for its value's length, and returns where that gap is. */
function putHead(view: DataView, at: number, offsetDelta: number, key: KeyBytes | undefined): number {
  view.setInt32(at, 0); // The gap, the attributes and a timestamp delta of 0.
  at = putVarint(view, at + GAP + 2, offsetDelta);
  if (key === undefined) return putVarint(view, at, -1);
  at = putVarint(view, at, key.utf8.length);
  key.copyTo(view, at);
  return at + key.utf8.length;
}

/** Returns its end. */
function putVarint(view: DataView, at: number, value: number): number {
  let zigzag = (value << 1) ^ (value >> 31);
  for (; zigzag > 0x7f; zigzag >>= 7) view.setUint8(at++, zigzag | 0x80);
  view.setUint8(at, zigzag);
  return at + 1;
}
