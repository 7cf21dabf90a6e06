import type { Cluster } from "./cluster.js";
import { Producer } from "./producer.js";
import { type OutgoingBatch, TopicWriter } from "./topic-writer.js";
import { shapeOf } from "./topic-settings.js";

/** Publishes each message once, outside any transaction. All messages without a key go to the same partition. */
export async function publishTexts(
  cluster: Cluster,
  topic: string,
  messages: Iterable<readonly [key: string | null, value: string | null]>,
  partition?: number,
): Promise<void> {
  const batches: OutgoingBatch[] = [];
  const writer = new TopicWriter(await shapeOf(cluster, topic), (batch) => batches.push(batch));
  for (const [key, value] of messages) writer.writeText(key, value, false, partition);
  writer.closeAll();
  await (await Producer.withoutTransactions(cluster)).send(batches);
}
