import type { Cluster } from "../../../clients/kafka/cluster.js";
import { withCluster } from "../../../clients/kafka/reachable.js";
import { ensureTopics } from "../../../clients/kafka/topics.js";
import type { Log } from "../../../process/log.js";
import { RedisClient } from "../../../clients/redis/redis-client.js";
import type { Stage } from "../../stage/stage.js";
import type { Servers } from "../instance.js";
import { partitionCountChanged } from "../assignment/take-partitions.js";
import type { Topology } from "../topology.js";
import { storeFirstStart } from "./first-start.js";

/**
 * Runs before stages start. Checks that the servers answer, creates missing topics, and checks existing ones.
 * `onChecked` runs before any topic is created.
 */
export function prepare(
  topology: Topology,
  stages: readonly Stage[],
  servers: Servers,
  log: Log,
  onChecked?: (cluster: Cluster) => Promise<void>,
): Promise<void> {
  return withCluster(servers.kafka, log.warn.bind(log), async (cluster) => {
    if (stages.some((stage) => stage.stateful)) await RedisClient.checkReachable(servers.redis);
    // Check first, so that no topic is created with a different partition count from the existing ones.
    await checkPartitionCounts(cluster, topology);
    await onChecked?.(cluster);
    // A timed stage watches the inputs of the stages upstream of it.
    const inputs = topology.withUpstream(stages).flatMap(({ inputs }) => inputs.map((input) => topology.plan(input)));
    const plans = new Map([...inputs, ...topology.plansOf(stages)].map((plan) => [plan.topic, plan]));
    await ensureTopics(cluster, [...plans.values()]);
    await checkPartitionCounts(cluster, topology);
    for (const stage of stages) await storeFirstStart(cluster, topology, stage);
  });
}

/** Checks the topics of all stages, since any of them shows the partition count that the pipeline began with. */
async function checkPartitionCounts(cluster: Cluster, topology: Topology): Promise<void> {
  for (const { topic, partitionCount } of topology.stages.flatMap((stage) => topology.internalPlans(stage))) {
    const count = (await cluster.find(topic))?.leaders.length ?? partitionCount;
    if (count !== partitionCount) throw partitionCountChanged(topic, count, `the settings ask for ${partitionCount}`);
  }
}
