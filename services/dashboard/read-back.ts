import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import { listOffsets, type PartitionOffset } from "../../shared/clients/kafka/offsets.js";
import { readBackwards } from "../../shared/clients/kafka/read-backwards.js";
import { partitionOf } from "../../shared/clients/kafka/records/partitioner.js";
import type { Reject } from "../../shared/prices/events/event.js";
import { hasKey, type Message, valueObject } from "../../shared/clients/kafka/records/message.js";
import { Listing } from "./listing.js";
import { extentOf } from "./result-topic.js";

const MAX_OFFSETS = 500_000;

/** The newest results of a key that pass `accept`, sorted from oldest to newest. */
export async function newestOfKey<R extends object>(
  cluster: Cluster,
  topic: string,
  key: string,
  limit: number,
  accept: (result: R) => boolean = () => true,
): Promise<Listing<R>> {
  const { ends } = await extentOf(cluster, topic);
  return readBack(cluster, ends[partitionOf(key, ends.length)], limit, (message) => {
    const result = hasKey(message, key) ? valueObject<R>(message) : undefined;
    return result && accept(result) ? result : undefined;
  });
}

/** Newest first, each with the time of its Kafka message. */
export async function newestRejects(cluster: Cluster, topic: string, limit: number): Promise<Listing<object>> {
  const found: (Reject & { time: number })[] = [];
  let more = false;
  for (const end of (await extentOf(cluster, topic)).ends) {
    const rejects = await readBack(cluster, end, limit, (message) => {
      const reject = valueObject<Reject>(message);
      return reject && { time: message.timestamp, ...reject };
    });
    found.push(...rejects.items.reverse());
    more ||= rejects.more || found.length > limit;
    found.sort((a, b) => b.time - a.time).splice(limit);
  }
  return new Listing(found, more);
}

/** When the last message before `ends` was written. Undefined if there is none. */
export async function newestTimestamp(cluster: Cluster, ends: PartitionOffset[]): Promise<number | undefined> {
  const times: number[] = [];
  for (const end of ends) times.push(...(await readBack(cluster, end, 1, ({ timestamp }) => timestamp)).items);
  return times.length > 0 ? Math.max(...times) : undefined;
}

/** Oldest first. It looks for one result more than the limit, to know whether there are more. */
async function readBack<R>(
  cluster: Cluster,
  end: PartitionOffset,
  limit: number,
  pick: (message: Message) => R | undefined,
): Promise<Listing<R>> {
  const [start] = await listOffsets(cluster, [end], "start");
  const floor = Math.max(start.offset, end.offset - MAX_OFFSETS);
  const found: R[] = [];
  for await (const messages of readBackwards(cluster, { ...end, offset: floor }, end.offset)) {
    for (const message of messages) {
      const result = pick(message);
      if (result === undefined) continue;
      if (found.length === limit) return new Listing(found.reverse(), true);
      found.push(result);
    }
  }
  return new Listing(found.reverse(), floor > start.offset);
}
