import { ByteWriter } from "../../../bytes/byte-writer.js";
import { keyHash } from "../../../clients/kafka/records/partitioner.js";
import type { TopicWriter } from "../../../clients/kafka/topic-writer.js";
import { LINK_MESSAGE_BYTES } from "../../task/link-message.js";

/** Over all partitions. Each may hold one message's bytes. */
const MAX_LANES = 512;

/**
 * Packs a link's values into messages.
 *
 * A link that may regroup keys does so once a commit has filled a message: it sorts values into lanes by key. The
 * reader then meets a few keys again and again, with their state in the CPU's cache, rather than all keys in turn.
 */
export class LinkPacker {
  /** By partition. Until it is `regrouping`, only its first lane is used. */
  private readonly lanes: ByteWriter[][];
  private readonly regrouping: boolean[];
  private readonly messageBytes: number;

  constructor(
    private readonly topic: TopicWriter,
    private readonly version: number,
    regroupsKeys: boolean,
  ) {
    const { partitionCount } = topic.shape;
    const length = regroupsKeys ? Math.ceil(MAX_LANES / partitionCount) : 1;
    this.lanes = Array.from({ length: partitionCount }, () => Array.from({ length }, () => new ByteWriter()));
    this.regrouping = this.lanes.map(() => false);
    this.messageBytes = Math.min(LINK_MESSAGE_BYTES, topic.recordBytes);
  }

  /** In the messages that are not closed yet. */
  get openBytes(): number {
    let bytes = 0;
    for (const lanes of this.lanes) for (const lane of lanes) bytes += lane.length;
    return bytes;
  }

  /** Where to write the key's next value. */
  laneOf(key: string | null, partition: number): ByteWriter {
    const lanes = this.lanes[partition];
    if (key === null || !this.regrouping[partition]) return lanes[0];
    // The hash's low bits have gone into the choice of the partition.
    return lanes[((keyHash(key) >>> 15) * lanes.length) >>> 16];
  }

  /** To be called after each value, with where in the lane it starts. */
  closeIfFull(partition: number, lane: ByteWriter, valueStart: number): void {
    if (lane.length < this.messageBytes) return;
    // A long value goes alone, so that a message is too large for its topic only if one value is.
    const cut = lane.length - valueStart > this.messageBytes ? valueStart : 0;
    if (cut > 0) this.writeMessage(partition, [lane.bytes.subarray(0, cut)]);
    this.writeMessage(partition, [lane.bytes.subarray(cut, lane.length)]);
    lane.length = 0;
    this.regrouping[partition] = this.lanes[partition].length > 1;
  }

  closeAll(): void {
    this.regrouping.fill(false);
    this.lanes.forEach((lanes, partition) => {
      const joined: Buffer[] = [];
      let bytes = 0;
      for (const lane of lanes) {
        if (bytes + lane.length > this.messageBytes) {
          this.writeMessage(partition, joined.splice(0));
          bytes = 0;
        }
        if (lane.length > 0) joined.push(lane.written());
        bytes += lane.length;
        lane.length = 0;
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
