import type { Cluster } from "./cluster.js";
import type { PartitionOffset } from "./offsets.js";
import type { TopicPartition } from "./protocol/by-topic.js";
import { shapeOf } from "./topic-settings.js";
import { type OutgoingBatch, TopicWriter } from "./topic-writer.js";
import type { Transactions } from "./transactions.js";

/**
 * Where some partitions of one topic end, for a reader that has nothing to check a broker's word against.
 * A deposed leader can answer a read, but cannot confirm a write. So a record is written, and aborted.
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
