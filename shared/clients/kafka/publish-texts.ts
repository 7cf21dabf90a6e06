import type { Cluster } from "./cluster.js";
import { Producer } from "./producer.js";
import { type OutgoingBatch, TopicWriter } from "./topic-writer.js";
import { shapeOf } from "./topic-settings.js";

/** Publishes each message once, outside any transaction. All messages without a key go to the same partition. */
export function publishTexts(
  cluster: Cluster,
  topic: string,
  messages: Iterable<readonly [key: string | null, value: string | null]>,
  partition?: number,
): Promise<void> {
  return publish(cluster, topic, (writer) => {
    for (const [key, value] of messages) writer.writeText(key, value, false, partition);
  });
}

/** The same, for whatever `write` writes. */
export async function publish(cluster: Cluster, topic: string, write: (writer: TopicWriter) => void): Promise<void> {
  const batches: OutgoingBatch[] = [];
  const writer = new TopicWriter(await shapeOf(cluster, topic), (batch) => batches.push(batch));
  write(writer);
  writer.closeAll();
  await (await Producer.withoutTransactions(cluster)).send(batches);
}
