import type { Cluster } from "../../../clients/kafka/cluster.js";
import { Producer } from "../../../clients/kafka/producer.js";
import { shapeOf } from "../../../clients/kafka/topic-settings.js";
import { type OutgoingBatch, TopicWriter } from "../../../clients/kafka/topic-writer.js";
import type { Link } from "../../stage/topics.js";
import { LinkPacker } from "../commit/link-packer.js";
import type { Topology } from "../topology.js";

/** Gives values to the stage that reads a link, as if the stage before it had written them. */
export async function sendToLink<T extends { key: string }>(
  cluster: Cluster,
  topology: Topology,
  link: Link<T>,
  values: readonly T[],
): Promise<void> {
  const batches: OutgoingBatch[] = [];
  const writer = new TopicWriter(await shapeOf(cluster, topology.topicOf(link)), (batch) => batches.push(batch));
  const packer = new LinkPacker(writer, link);
  for (const value of values) packer.add(value.key, value);
  packer.closeAll();
  writer.closeAll();
  await (await Producer.withoutTransactions(cluster)).send(batches);
}
