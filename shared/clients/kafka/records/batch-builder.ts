import { crc32c } from "@node-rs/crc32";
import { ByteWriter } from "../../../bytes/byte-writer.js";
import { keyText } from "./message.js";
import { At, Attribute, MAGIC, STANDARD_HEADER } from "./batch-layout.js";
import { readMessages } from "./batch-reader.js";

export interface ProducerIdentity {
  readonly producerId: bigint;
  readonly epoch: number;
}

/** The bytes reserved for a length that is not known yet. A length from 64 to 8191 takes two. */
const GAP = 2;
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
    writer.reserve(GAP + 2);
    this.recordStart = writer.length;
    writer.view.setInt32(writer.length, 0); // The gap, the attributes and a timestamp delta of 0.
    writer.length += GAP + 2;
    writer.varint(this.count++);
    if (key === null) {
      writer.varint(-1);
    } else {
      const keyStart = writer.length;
      writer.int8(0);
      writer.utf8(key);
      this.fillLength(keyStart, 1);
    }
    writer.reserve(GAP);
    this.valueStart = writer.length;
    writer.length += GAP;
  }

  end(standard = false): void {
    const { writer } = this;
    this.fillLength(this.valueStart, GAP);
    writer.varint(standard ? 1 : 0);
    if (standard) {
      writer.varint(STANDARD_HEADER.length);
      writer.raw(STANDARD_HEADER);
      writer.varint(1);
      writer.utf8("1");
    }
    this.fillLength(this.recordStart, GAP);
  }

  endAsTombstone(): void {
    this.writer.length = this.valueStart;
    this.writer.varint(-1);
    this.writer.varint(0);
    this.fillLength(this.recordStart, GAP);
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
      for (const message of half) {
        builder.begin(keyText(message));
        if (message.valueStart < 0) {
          builder.endAsTombstone();
        } else {
          builder.writer.raw(message.bytes.subarray(message.valueStart, message.valueEnd));
          builder.end(message.standard);
        }
      }
      return builder;
    });
    this.release();
    return halves;
  }

  /** Fills the gap at `at` with the length of the bytes after it. Moves those bytes if the varint has another width. */
  private fillLength(at: number, gap: number): void {
    const { writer } = this;
    const length = writer.length - at - gap;
    const width = length < 64 ? 1 : length < 8192 ? 2 : length < 2 ** 20 ? 3 : length < 2 ** 27 ? 4 : 5;
    if (width !== gap) {
      writer.reserve(4);
      writer.bytes.copyWithin(at + width, at + gap, writer.length);
      writer.length += width - gap;
    }
    const { bytes } = writer;
    let zigzag = length * 2;
    for (; zigzag > 0x7f; zigzag >>>= 7) bytes[at++] = zigzag | 0x80;
    bytes[at] = zigzag;
  }
}
