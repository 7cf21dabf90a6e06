import { crc32c } from "@node-rs/crc32";
import { Code } from "../../shared/clients/kafka/protocol/error-codes.js";
import { BatchBuilder } from "../../shared/clients/kafka/records/batch-builder.js";
import { At, Attribute } from "../../shared/clients/kafka/records/batch-layout.js";
import { readMessages } from "../../shared/clients/kafka/records/batch-reader.js";
import { keyText } from "../../shared/clients/kafka/records/message.js";

const NO_PRODUCER = { producerId: -1n, epoch: -1 };
const REMEMBERED_BATCHES = 5;

export function batchOf(records: [key: string | null, value: Buffer][]): Buffer {
  const builder = BatchBuilder.take();
  for (const [key, value] of records) {
    builder.begin(key);
    builder.writer.raw(value);
    builder.end();
  }
  const bytes = Buffer.from(builder.finish(NO_PRODUCER, 0, false));
  builder.release();
  return bytes;
}

const MARKERS = ["\0\0\0\0", "\0\0\0\x01"].map((key) => batchOf([[key, Buffer.alloc(6)]]));

/** One partition: its batches, and what its leader knows of each producer. */
export class FakeLog {
  start = 0;
  end = 0;
  leaderEpoch = 0;
  isCompacted = false;
  /** `visible` is what a marker decided. `transaction` is the coordinator's own record. */
  batches = [];
  readonly aborted = [];
  /** Fetches that wait for more. */
  readonly listeners = new Set<() => void>();
  private readonly producers = new Map();

  get lastStable(): number {
    let offset = this.end;
    for (const { open } of this.producers.values()) offset = Math.min(offset, open[0]?.offset ?? Infinity);
    return offset;
  }

  /** Returns Produce's answer. `refusal` is what the coordinator says of the transaction. */
  produce(bytes: Buffer, transaction, refusal: number) {
    const [epoch, sequence, count] = [
      bytes.readInt16BE(At.epoch),
      bytes.readInt32BE(At.baseSequence),
      bytes.readInt32BE(At.count),
    ];
    const producer = this.producer(bytes.readBigInt64BE(At.producerId));
    if (refusal) return { error: refusal };
    if (epoch < producer.epoch) return { error: Code.INVALID_PRODUCER_EPOCH };
    const recent = epoch === producer.epoch ? producer.recent : [];
    const repeated = recent.find((each) => each.sequence === sequence && each.count === count);
    if (repeated) return { error: 0, baseOffset: repeated.offset };
    const last = recent.at(-1) ?? { sequence: 0, count: 0 };
    if (sequence !== last.sequence + last.count) return { error: Code.OUT_OF_ORDER_SEQUENCE_NUMBER };

    const batch = this.append(bytes, transaction, producer.open);
    Object.assign(producer, {
      epoch,
      recent: [...recent, { sequence, count, offset: batch.offset }].slice(-REMEMBERED_BATCHES),
    });
    return { error: 0, baseOffset: batch.offset };
  }

  append(bytes: Buffer, transaction?: object, open?: unknown[]) {
    const batch = {
      transaction,
      visible: !transaction,
      bytes,
      offset: this.end,
      next: this.end + bytes.readInt32BE(At.count),
      epoch: this.leaderEpoch,
    };
    bytes.writeBigInt64BE(BigInt(batch.offset));
    bytes.writeInt32BE(batch.epoch, At.leaderEpoch);
    this.batches.push(batch);
    open?.push(batch);
    this.end = batch.next;
    for (const listener of [...this.listeners]) listener();
    return batch;
  }

  /** A marker decides all of the producer's open batches, whichever transaction they came in. */
  mark(producerId: bigint, epoch: number, commit: boolean): void {
    const producer = this.producer(producerId);
    if (!commit && producer.open.length > 0) {
      this.aborted.push({ producerId, firstOffset: producer.open[0].offset, lastOffset: this.end });
    }
    for (const batch of producer.open.splice(0)) batch.visible = commit;
    if (epoch > producer.epoch) Object.assign(producer, { epoch, recent: [] });
    const bytes = Buffer.from(MARKERS[Number(commit)]);
    bytes.writeBigInt64BE(producerId, At.producerId);
    bytes.writeInt16BE(Attribute.transactional | Attribute.control, At.attributes);
    bytes.writeUInt32BE(crc32c(bytes.subarray(At.attributes)), At.crc);
    this.append(bytes, { isCommitted: false });
  }

  /** As read_committed does, from a leader whose log stops at `end`. */
  fetch(offset: number, maxBatches: number, end: number) {
    const lastStable = Math.min(this.lastStable, end);
    const error = offset < this.start || offset > end ? Code.OFFSET_OUT_OF_RANGE : 0;
    const batches = error ? [] : this.batches.filter((each) => each.next > offset && each.next <= lastStable);
    const bytes = Buffer.concat(batches.slice(0, maxBatches).map((each) => each.bytes));
    return { error, lastStable, bytes, aborted: this.aborted.filter(({ lastOffset }) => lastOffset >= offset) };
  }

  endOfEpoch(epoch: number): number {
    return this.batches.find((batch) => batch.epoch > epoch)?.offset ?? this.end;
  }

  records(isWanted = (batch) => batch.visible): { key: string | null; value: Buffer | null; offset: number }[] {
    return this.batches.filter(isWanted).flatMap(
      (batch) =>
        (batch.records ??= readMessages(batch.bytes, 0).map((message) => ({
          key: keyText(message),
          value: message.valueStart < 0 ? null : message.bytes.subarray(message.valueStart, message.valueEnd),
          offset: message.offset,
        }))),
    );
  }

  /** Keeps each key's newest value, no tombstones, and the last marker. */
  compact(): void {
    if (this.batches.length === 0 || this.lastStable < this.end) return;
    const newest = new Map(this.records().map((record) => [record.key, record]));
    const kept = [...newest.values()].filter(({ value }) => value).sort((a, b) => a.offset - b.offset);
    const batches = kept.map(({ key, value, offset }) => {
      const bytes = batchOf([[key, value!]]);
      bytes.writeBigInt64BE(BigInt(offset));
      return { bytes, offset, next: offset + 1, visible: true };
    });
    this.batches = [...batches, this.batches.at(-1)];
    this.aborted.length = 0;
    this.isCompacted = true;
  }

  private producer(id: bigint) {
    if (!this.producers.has(id)) this.producers.set(id, { epoch: -1, recent: [], open: [] });
    return this.producers.get(id);
  }
}
