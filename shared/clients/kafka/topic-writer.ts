import type { TopicPartition } from "./protocol/by-topic.js";
import { BatchBuilder } from "./records/batch-builder.js";
import { partitionOf, partitionOfBytes } from "./records/partitioner.js";
import type { RawRecord } from "./records/raw-record.js";

export const MAX_BATCH_BYTES = 480 * 1024;

export interface OutgoingBatch extends TopicPartition {
  readonly shape: TopicShape;
  readonly builder: BatchBuilder;
}

export interface TopicShape {
  readonly topic: string;
  readonly partitionCount: number;
  /** The topic's `max.message.bytes`, which limits a batch. It is lowered if the broker refuses a smaller batch. */
  maxBatchBytes: number;
}

/** Collects a topic's records into batches, with one open batch per partition. */
export class TopicWriter {
  /** A batch is closed at this length, or sooner if the topic has a low limit. */
  batchBytes = MAX_BATCH_BYTES;
  private readonly builders: (BatchBuilder | undefined)[];
  private nextUnkeyed = 0;

  constructor(
    readonly shape: TopicShape,
    private readonly onBatch: (batch: OutgoingBatch) => void,
  ) {
    this.builders = new Array<undefined>(shape.partitionCount).fill(undefined);
  }

  /** The bytes in the batches that are still open. */
  get openBytes(): number {
    return this.builders.reduce((sum, builder) => sum + (builder?.writer.length ?? 0), 0);
  }

  /** The target size for records whose size the caller can choose. Twice this size still fits in any open batch. */
  get recordBytes(): number {
    return Math.floor(this.shape.maxBatchBytes / 4);
  }

  /** At most half of the topic's limit, which leaves the other half for the last record of a batch. */
  get fullBytes(): number {
    return Math.min(this.batchBytes, this.shape.maxBatchBytes / 2);
  }

  partitionOf(key: string | null): number {
    const count = this.builders.length;
    if (count === 1) return 0;
    return key === null ? this.nextUnkeyed : partitionOf(key, count);
  }

  /** The batch for a partition's next record. */
  builder(partition: number): BatchBuilder {
    return (this.builders[partition] ??= BatchBuilder.take());
  }

  /** Call this after each record. */
  closeIfFull(partition: number): void {
    if (this.builders[partition]!.writer.length >= this.fullBytes) this.close(partition);
  }

  /** A null `value` writes a tombstone. */
  writeText(key: string | null, value: string | null, standard = false, partition = this.partitionOf(key)): void {
    const builder = this.builder(partition);
    builder.begin(key);
    if (value === null) {
      builder.endAsTombstone();
    } else {
      builder.writer.utf8(value);
      builder.end(standard);
    }
    this.closeIfFull(partition);
  }

  writeRecord(record: RawRecord, partition?: number): void {
    partition ??= record.key ? partitionOfBytes(record.key, this.builders.length) : this.nextUnkeyed;
    this.builder(partition).add(record);
    this.closeIfFull(partition);
  }

  closeAll(): void {
    for (let partition = 0; partition < this.builders.length; partition++) this.close(partition);
    this.nextUnkeyed = (this.nextUnkeyed + 1) % this.builders.length;
  }

  private close(partition: number): void {
    const builder = this.builders[partition];
    this.builders[partition] = undefined;
    if (builder) this.onBatch({ topic: this.shape.topic, partition, shape: this.shape, builder });
  }
}
