import { Failure } from "../../shared/process/errors.js";
import { Cluster } from "../../shared/clients/kafka/cluster.js";
import type { KafkaConfig } from "../../shared/clients/kafka/kafka-config.js";
import { listOffsets, type PartitionOffset } from "../../shared/clients/kafka/offsets.js";
import { type Message, valueText } from "../../shared/clients/kafka/records/message.js";

/** Someone is waiting, and would rather hear the cause. */
const RETRY_FOR_MS = 1500;

export function impatientCluster(config: KafkaConfig): Cluster {
  return new Cluster(config, { retryForMs: RETRY_FOR_MS });
}

/** Where the committed messages of each partition end. The topic is looked up afresh, as a reset may have replaced it. */
export async function extentOf(cluster: Cluster, topic: string): Promise<{ id: string; ends: PartitionOffset[] }> {
  const info = await cluster.retry(() => cluster.lookUp(topic));
  if (!info) throw new Failure(`There is no topic ${topic}. Start the pipeline first, or check --prefix.`);
  const partitions = info.leaders.map((_, partition) => ({ topic, partition }));
  return { id: info.id, ends: await listOffsets(cluster, partitions, "stable") };
}

/** Undefined for a tombstone, and for anything but a JSON object, which only a stranger would have written. */
export function resultOf<R extends object>(message: Message): R | undefined {
  try {
    const value: unknown = JSON.parse(valueText(message) ?? "null");
    return typeof value === "object" && value !== null ? (value as R) : undefined;
  } catch {
    return undefined;
  }
}
