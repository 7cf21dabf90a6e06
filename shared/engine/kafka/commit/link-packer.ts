import { ByteWriter } from "../../../bytes/byte-writer.js";
import { keyHash } from "../../../clients/kafka/records/partitioner.js";
import type { TopicWriter } from "../../../clients/kafka/topic-writer.js";
import { LINK_MESSAGE_BYTES } from "../../task/link-message.js";

/** Over all partitions. Each may hold one message's bytes. */
const MAX_BUCKETS = 512;

/**
 * Packs a link's values into messages.
 *
 * A link that may regroup keys does so once a commit has filled a message: it sorts values into buckets by key. The
 * reader then meets a few keys again and again, with their state in the CPU's cache, rather than all keys in turn.
 */
export class LinkPacker {
  /** By partition. Until it is `regrouping`, only its first bucket is used. */
  private readonly buckets: ByteWriter[][];
  private readonly regrouping: boolean[];
  private readonly messageBytes: number;

  constructor(
    private readonly topic: TopicWriter,
    private readonly version: number,
    regroupsKeys: boolean,
  ) {
    const { partitionCount } = topic.shape;
    const length = regroupsKeys ? Math.ceil(MAX_BUCKETS / partitionCount) : 1;
    this.buckets = Array.from({ length: partitionCount }, () => Array.from({ length }, () => new ByteWriter()));
    this.regrouping = this.buckets.map(() => false);
    this.messageBytes = Math.min(LINK_MESSAGE_BYTES, topic.recordBytes);
  }

  /** In the messages that are not closed yet. */
  get openBytes(): number {
    let bytes = 0;
    for (const buckets of this.buckets) for (const bucket of buckets) bytes += bucket.length;
    return bytes;
  }

  /** Where to write the key's next value. */
  bucketOf(key: string | null, partition: number): ByteWriter {
    const buckets = this.buckets[partition];
    if (key === null || !this.regrouping[partition]) return buckets[0];
    // The hash's low bits have gone into the choice of the partition.
    return buckets[((keyHash(key) >>> 15) * buckets.length) >>> 16];
  }

  /** To be called after each value, with where in the bucket it starts. */
  closeIfFull(partition: number, bucket: ByteWriter, valueStart: number): void {
    if (bucket.length < this.messageBytes) return;
    // A long value goes alone, so that a message is too large for its topic only if one value is.
    const cut = bucket.length - valueStart > this.messageBytes ? valueStart : 0;
    if (cut > 0) this.writeMessage(partition, [bucket.bytes.subarray(0, cut)]);
    this.writeMessage(partition, [bucket.bytes.subarray(cut, bucket.length)]);
    bucket.length = 0;
    this.regrouping[partition] = this.buckets[partition].length > 1;
  }

  closeAll(): void {
    this.regrouping.fill(false);
    this.buckets.forEach((buckets, partition) => {
      const joined: Buffer[] = [];
      let bytes = 0;
      for (const bucket of buckets) {
        if (bytes + bucket.length > this.messageBytes) {
          this.writeMessage(partition, joined.splice(0));
          bytes = 0;
        }
        if (bucket.length > 0) joined.push(bucket.written());
        bytes += bucket.length;
        bucket.length = 0;
      }
      if (bytes > 0) this.writeMessage(partition, joined);
    });
  }

  private writeMessage(partition: number, pieces: readonly Buffer[]): void {
    const builder = this.topic.builder(partition);
    builder.begin(null);
    builder.writer.int8(this.version);
    for (const piece of pieces) builder.writer.raw(piece);
    builder.end();
    this.topic.closeIfFull(partition);
  }
}
