import type { Cluster } from "./cluster.js";
import type { Address } from "./kafka-config.js";
import { DELETE_RECORDS } from "./protocol/admin-apis.js";
import { LIST_OFFSETS, OFFSET_FETCH, OFFSET_FOR_LEADER_EPOCH } from "./protocol/apis.js";
import { nameOf, type TopicPartition } from "./protocol/by-topic.js";
import { check, Code, hasCode, StaleAnswer } from "./protocol/error-codes.js";

export interface PartitionOffset extends TopicPartition {
  readonly offset: number;
}

export interface GroupOffset extends PartitionOffset {
  /** The leader epoch of the last batch before the offset; -1 if not known. */
  readonly leaderEpoch: number;
  readonly metadata: string;
}

/** Where a reader is. `epoch` is the leader epoch of the last batch that it read, if that is known. */
export interface ReadPosition extends PartitionOffset {
  readonly epoch?: number;
}

export const HANGING_ADVICE =
  "If this lasts, Kafka has left it hanging, as a restart can where partitions have one copy: " +
  "see `kafka-transactions.sh find-hanging`";

/**
 * `end` is the high watermark. `stable` stops before the first transaction that is still open. A date gives the first
 * message with that timestamp or a later one, or -1.
 */
export type Edge = "start" | "end" | "stable" | Date;

/** Where a new reader starts. */
export type From = "earliest" | "latest" | Date;

/** Returns the offsets in the order of `partitions`. */
export function listOffsets(cluster: Cluster, partitions: TopicPartition[], edge: Edge): Promise<PartitionOffset[]> {
  return cluster.retry(async () => {
    const timestamp = edge instanceof Date ? Math.max(edge.getTime(), 0) : edge === "start" ? -2 : -1;
    const found: PartitionOffset[] = [];
    for (const { leader, led } of await cluster.byLeader(partitions)) {
      const asked = led.map((each) => ({ ...each, leaderEpoch: cluster.topics.leaderEpoch(each), timestamp }));
      const request = { replica: -1, readCommitted: edge === "stable" ? 1 : 0, partitions: asked };
      const { results } = await cluster.request(leader, "control", LIST_OFFSETS, request);
      for (const result of results) check(result.error, `the offsets of ${nameOf(result)}`);
      found.push(...results);
    }
    return inOrderOf(partitions, found);
  });
}

/** One offset for each partition of the topic. */
export async function offsetsFrom(cluster: Cluster, topic: string, from: From): Promise<PartitionOffset[]> {
  const partitions = await cluster.partitionsOf(topic);
  const edges = await listOffsets(cluster, partitions, from === "earliest" ? "start" : "end");
  if (!(from instanceof Date)) return edges;
  return (await listOffsets(cluster, partitions, from)).map((found, i) => (found.offset < 0 ? edges[i] : found));
}

/**
 * Call this when a fetch says that an offset is out of range. If the offset was deleted, it returns the new start of
 * the log. Otherwise it throws.
 */
export async function startAfter(cluster: Cluster, position: PartitionOffset): Promise<number> {
  const [start] = await listOffsets(cluster, [position], "start");
  if (start.offset > position.offset) return start.offset;
  throw new StaleAnswer(
    `A broker says that ${nameOf(position)} ends before offset ${position.offset}, which was reached earlier. ` +
      "It is no longer the leader, or Kafka has lost data",
  );
}

/**
 * Finds the positions that a new leader's log does not reach, as after an unclean election. For each, it returns the
 * offset where that log diverges from what was read (KIP-320). Nothing else may move a reader back.
 */
export async function findTruncated(
  cluster: Cluster,
  leader: Address,
  positions: (Required<ReadPosition> & { leaderEpoch: number })[],
): Promise<PartitionOffset[]> {
  const ahead = positions.find(({ epoch, leaderEpoch }) => leaderEpoch >= 0 && leaderEpoch < epoch);
  if (ahead) throw new StaleAnswer(`A broker names a leader of ${nameOf(ahead)} that has been replaced`);
  const partitions = positions.filter(({ epoch, leaderEpoch }) => epoch >= 0 && epoch < leaderEpoch);
  if (partitions.length === 0) return [];
  const { topics } = await cluster.request(leader, "control", OFFSET_FOR_LEADER_EPOCH, { replica: -1, partitions });
  const results = topics.flatMap(({ topic, partitions }) => partitions.map((each) => ({ ...each, topic })));
  return inOrderOf(partitions, results).flatMap(({ error, topic, partition, end }, i) => {
    check(error, `the leader epochs of ${nameOf(partitions[i])}`);
    return end >= 0 && end < partitions[i].offset ? [{ topic, partition, offset: end }] : [];
  });
}

/**
 * A group's offsets, or -1 where it has none. With `stable`, it waits for open transactions that hold newer offsets.
 */
export function groupOffsets(
  cluster: Cluster,
  group: string,
  partitions: TopicPartition[],
  { stable = false } = {},
): Promise<GroupOffset[]> {
  const fetched = cluster.retry(async () => {
    const request = { group, partitions, requireStable: stable ? 1 : 0 };
    const { error, results } = await cluster.askCoordinator({ key: group, isTransaction: 0 }, OFFSET_FETCH, request);
    for (const each of [{ error }, ...results]) check(each.error, `the offsets of the group ${group}`);
    return inOrderOf(partitions, results);
  });
  return fetched.catch((error: unknown) => {
    if (!hasCode(error, Code.UNSTABLE_OFFSET_COMMIT)) throw error;
    (error as Error).message = `A transaction that holds offsets of the group ${group} does not end. ${HANGING_ADVICE}`;
    throw error;
  });
}

export async function deleteRecordsBefore(cluster: Cluster, offsets: PartitionOffset[]): Promise<void> {
  for (const { leader, led } of await cluster.byLeader(offsets)) {
    const { results } = await cluster.request(leader, "control", DELETE_RECORDS, { partitions: led, timeoutMs: 5000 });
    for (const result of results) check(result.error, `deleting consumed records of ${nameOf(result)}`);
  }
}

function inOrderOf<T extends TopicPartition>(partitions: TopicPartition[], results: T[]): T[] {
  const byName = new Map(results.map((result) => [nameOf(result), result]));
  return partitions.map((each) => byName.get(nameOf(each))!);
}
