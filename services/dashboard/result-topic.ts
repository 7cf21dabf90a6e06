import { Failure } from "../../shared/process/errors.js";
import { Cluster } from "../../shared/clients/kafka/cluster.js";
import type { KafkaConfig } from "../../shared/clients/kafka/kafka-config.js";
import { listOffsets, type PartitionOffset } from "../../shared/clients/kafka/offsets.js";

/** Short, because a user who is waiting prefers an error message to a long delay. */
const RETRY_FOR_MS = 1500;

export function impatientCluster(config: KafkaConfig): Cluster {
  return new Cluster(config, { retryForMs: RETRY_FOR_MS });
}

/** The end of the committed messages in each partition. Looks the topic up every time, as a reset may replace it. */
export async function extentOf(cluster: Cluster, topic: string): Promise<{ id: string; ends: PartitionOffset[] }> {
  const info = await cluster.find(topic);
  if (!info) throw new Failure(`There is no topic ${topic}. Start the pipeline first, or check --prefix.`);
  const partitions = info.leaders.map((_, partition) => ({ topic, partition }));
  return { id: info.id, ends: await listOffsets(cluster, partitions, "stable") };
}
