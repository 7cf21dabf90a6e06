import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import { type From, listOffsets, offsetsFrom, type PartitionOffset } from "../../shared/clients/kafka/offsets.js";
import { readBackwards } from "../../shared/clients/kafka/read-backwards.js";
import { follow, readRange } from "../../shared/clients/kafka/read-topic.js";
import { hasKey, type Message, valueText } from "../../shared/clients/kafka/records/message.js";
import { partitionOf } from "../../shared/clients/kafka/records/partitioner.js";

/** A message must meet all of these. */
export interface Choice {
  /** None means every key. */
  readonly keys: readonly string[];
  readonly from: From;
  /** How many to keep of the messages that exist already. */
  readonly tail: number | undefined;
}

interface Range {
  readonly start: PartitionOffset;
  readonly end: number;
}

interface Written {
  readonly writtenAt: number;
  readonly line: string;
}

const lineOf = (message: Message): string => `${valueText(message)}\n`;

/** Some of a result topic's messages, as JSON Lines. Tombstones are left out. */
export class ChosenMessages {
  private constructor(
    private readonly cluster: Cluster,
    private readonly choice: Choice,
    private readonly ranges: readonly Range[],
  ) {}

  /** `partitionCount` is what the topic was created with. */
  static async of(cluster: Cluster, topic: string, partitionCount: number, choice: Choice): Promise<ChosenMessages> {
    const { keys, from } = choice;
    const ends = await listOffsets(cluster, await cluster.partitionsOf(topic), "stable");
    // What an open transaction has written is still to come, so "latest" must not pass it.
    const starts = from === "latest" ? ends : await offsetsFrom(cluster, topic, from);
    // If partitions were added, a key's older messages may be in any of them.
    const needsAll = keys.length === 0 || ends.length !== partitionCount;
    const needed = ends.filter(
      (end) => needsAll || keys.some((key) => partitionOf(key, ends.length) === end.partition),
    );
    const ranges = needed.map(({ partition, offset }) => ({ start: starts[partition], end: offset }));
    return new ChosenMessages(cluster, choice, ranges);
  }

  /** Those that existed when they were chosen. Each call gives the same ones. */
  async *existing(): AsyncIterable<string> {
    const { tail } = this.choice;
    if (tail !== undefined) {
      const lines = await this.last(tail);
      // All at once, they could be longer than a string may be.
      for (let at = 0; at < lines.length; at += 1000) yield lines.slice(at, at + 1000).join("");
      return;
    }
    for (const { start, end } of this.ranges)
      for await (const messages of readRange(this.cluster, start, end)) yield this.linesOf(messages);
  }

  follow(take: (lines: string) => Promise<void>): Promise<never> {
    const starts = this.ranges.map(({ start, end }) => ({ ...start, offset: Math.max(start.offset, end) }));
    return follow(this.cluster, starts, (messages) => take(this.linesOf(messages)));
  }

  /** Partitions are merged by when their messages were written, and each keeps its own order. */
  private async last(count: number): Promise<string[]> {
    let newest: Written[] = [];
    for (const range of this.ranges) {
      newest = newest.concat(await this.newestIn(range, count));
      newest.sort((a, b) => b.writtenAt - a.writtenAt).splice(count);
    }
    return newest.reverse().map(({ line }) => line);
  }

  private async newestIn({ start, end }: Range, count: number): Promise<Written[]> {
    const found: Written[] = [];
    let writtenAt = Infinity;
    for await (const messages of readBackwards(this.cluster, start, end)) {
      for (const message of messages.filter((each) => this.isChosen(each))) {
        // An earlier owner's clock may have been ahead.
        writtenAt = Math.min(writtenAt, message.timestamp);
        found.push({ writtenAt, line: lineOf(message) });
      }
      if (found.length >= count) break;
    }
    return found;
  }

  private linesOf(messages: Message[]): string {
    return messages.map((message) => (this.isChosen(message) ? lineOf(message) : "")).join("");
  }

  private isChosen(message: Message): boolean {
    const { keys, from } = this.choice;
    if (message.valueStart < 0 || (from instanceof Date && message.timestamp < from.getTime())) return false;
    return keys.length === 0 || keys.some((key) => hasKey(message, key));
  }
}
