import type { Cluster } from "./cluster.js";
import type { PartitionOffset } from "./offsets.js";
import type { TopicPartition } from "./protocol/by-topic.js";
import { shapeOf } from "./topic-settings.js";
import { type OutgoingBatch, TopicWriter } from "./topic-writer.js";
import type { Transactions } from "./transactions.js";

/**
 * Finds where some partitions of one topic end, for a reader that has no other way to check a broker's answer. A former
 * leader can still answer a read, but it cannot confirm a write. So this writes a record to each partition, and then
 * aborts the transaction.
 */
export async function provenEnds(
  cluster: Cluster,
  transactions: Transactions,
  partitions: readonly TopicPartition[],
): Promise<PartitionOffset[]> {
  if (partitions.length === 0) return [];
  const batches: OutgoingBatch[] = [];
  const writer = new TopicWriter(await shapeOf(cluster, partitions[0].topic), (batch) => batches.push(batch));
  for (const { partition } of partitions) writer.writeText("#probe", null, false, partition);
  writer.closeAll();
  await transactions.send(batches);
  await transactions.end("abort");
  return partitions.map((each) => ({ ...each, offset: transactions.lastOffset(each) }));
}
