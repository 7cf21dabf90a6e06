import type { Cluster } from "../../../clients/kafka/cluster.js";
import { type Owner, ownersOf } from "../../../clients/kafka/groups.js";
import type { RedisClient } from "../../../clients/redis/redis-client.js";
import type { Stage } from "../../stage/stage.js";
import { healthOf, type StageHealth } from "./health.js";
import type { Topology } from "../topology.js";
import { type Watermark, watermarksOf } from "./watermarks.js";

/** The fields of a partition's hash that are not state: the stamp and the position. */
const OWN_FIELDS = 2;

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
      const sizes = await Promise.all((await redisKeysOf(cluster, topology, stage)).map((key) => redis.sizeOf(key)));
      return {
        ...health[i],
        owners: await ownersOf(cluster, topology.group(stage)),
        stateEntries: sizes.reduce((sum, { fields }) => sum + Math.max(fields - OWN_FIELDS, 0), 0),
        stateBytes: sizes.some(({ bytes }) => bytes === null)
          ? null
          : sizes.reduce((sum, { bytes }) => sum + bytes!, 0),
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
