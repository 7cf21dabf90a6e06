import type { Cluster } from "../../../clients/kafka/cluster.js";
import { type Owner, ownersOf } from "../../../clients/kafka/groups.js";
import type { RedisClient } from "../../../clients/redis/redis-client.js";
import type { Stage } from "../../stage/stage.js";
import { healthOf, type StageHealth } from "./health.js";
import { stateSizeOf } from "./state-size.js";
import type { Topology } from "../topology.js";
import { type Watermark, watermarksOf } from "./watermarks.js";

export interface StageStatus extends StageHealth, Watermark {
  readonly owners: Owner[];
  readonly stateEntries: number;
  /** Redis's estimate, or null if Redis refuses to give one. */
  readonly stateBytes: number | null;
}

export async function statusOf(cluster: Cluster, redis: RedisClient, topology: Topology): Promise<StageStatus[]> {
  const health = await healthOf(cluster, topology);
  const watermarks = await watermarksOf(cluster, topology);
  return Promise.all(
    topology.stages.map(async (stage, i) => {
      const size = await stateSizeOf(redis, await redisKeysOf(cluster, topology, stage));
      return {
        ...health[i],
        owners: await ownersOf(cluster, topology.group(stage)),
        stateEntries: size.entries,
        stateBytes: size.bytes,
        ...watermarks[i],
      };
    }),
  );
}

/** Uses the changelog's partition count, because `--partitions` may differ from the count that the pipeline has. */
export async function redisKeysOf(cluster: Cluster, topology: Topology, stage: Stage): Promise<string[]> {
  const changelog = await cluster.find(topology.changelog(stage));
  return topology.redisKeys(stage, changelog?.leaders.length);
}
