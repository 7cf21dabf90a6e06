import type { Cluster } from "./cluster.js";
import { DELETE_RECORDS, LIST_OFFSETS, OFFSET_FETCH } from "./protocol/apis.js";
import { nameOf, type TopicPartition } from "./protocol/by-topic.js";
import { check, Code, hasCode } from "./protocol/error-codes.js";

export interface PartitionOffset extends TopicPartition {
  readonly offset: number;
}

export interface GroupOffset extends PartitionOffset {
  readonly metadata: string;
}

/** `end` is the high watermark. `stable` stops before the first transaction that is still open. */
export type Edge = "start" | "end" | "stable";

/** Returns the offsets in the order of `partitions`. */
export function listOffsets(cluster: Cluster, partitions: TopicPartition[], edge: Edge): Promise<PartitionOffset[]> {
  return cluster.retry(async () => {
    const asked = partitions.map((each) => ({ ...each, leaderEpoch: -1, timestamp: edge === "start" ? -2 : -1 }));
    const found: PartitionOffset[] = [];
    for (const { leader, led } of await cluster.byLeader(asked)) {
      const request = { replica: -1, readCommitted: edge === "stable" ? 1 : 0, partitions: led };
      const { results } = await cluster.request(leader, "control", LIST_OFFSETS, request);
      for (const result of results) check(result.error, `the offsets of ${nameOf(result)}`);
      found.push(...results);
    }
    return inOrderOf(partitions, found);
  });
}

/** A group's offsets, -1 where it has none. With `stable`, it waits for the transactions that hold newer ones. */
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
    throw new Error(
      `A transaction that holds offsets of the group ${group} does not end. If this lasts, Kafka has left it hanging, ` +
        "as a restart can where partitions have one copy: see `kafka-transactions.sh find-hanging`",
    );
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
