import type { Cluster } from "./cluster.js";
import type { PartitionOffset } from "./offsets.js";
import { readRange } from "./read-topic.js";
import type { Message } from "./records/message.js";

const FIRST_STRETCH_OFFSETS = 1000;
/** A stretch grows until it holds this many messages. Compaction can leave few messages among many offsets. */
const ENOUGH_MESSAGES = 10_000;
const TOO_MANY_MESSAGES = 4 * ENOUGH_MESSAGES;

/**
 * Yields the committed messages of one partition from `from.offset` up to `end`, newest first. Kafka only reads
 * forwards, so this steps back from the end in stretches.
 */
export async function* readBackwards(cluster: Cluster, from: PartitionOffset, end: number): AsyncIterable<Message[]> {
  for (let to = end, length = FIRST_STRETCH_OFFSETS; to > from.offset;) {
    const offset = Math.max(to - length, from.offset);
    const stretch = await readStretch(cluster, { ...from, offset }, to);
    if (!stretch) {
      length = Math.ceil((to - offset) / 4);
      continue;
    }
    if (stretch.length < ENOUGH_MESSAGES) length *= 2;
    if (stretch.length > 0) yield stretch.reverse();
    to = offset;
  }
}

/** Undefined if it is too long to hold. */
async function readStretch(cluster: Cluster, from: PartitionOffset, end: number): Promise<Message[] | undefined> {
  const stretch: Message[] = [];
  for await (const messages of readRange(cluster, from, end)) {
    for (const message of messages) if (message.offset < end) stretch.push(message);
    if (stretch.length > TOO_MANY_MESSAGES) return undefined;
  }
  return stretch;
}
