// What a pipeline holds on the servers, seen from outside it.
import { Failure } from "../../../process/errors.js";
import type { Cluster } from "../../../clients/kafka/cluster.js";
import { deleteGroup, type Owner, ownersOf } from "../../../clients/kafka/groups.js";
import { deleteTopics } from "../../../clients/kafka/topics.js";
import type { RedisClient } from "../../../clients/redis/redis-client.js";
import type { Stage } from "../../stage/stage.js";
import { lagOf } from "./lag.js";
import type { Topology } from "../topology.js";

/** A partition's stamp and position. */
const OWN_FIELDS = 2;

export interface StageStatus {
  readonly stage: string;
  readonly lag: number;
  readonly owners: Owner[];
  readonly stateEntries: number;
  /** As Redis estimates it; null if it will not say. */
  readonly stateBytes: number | null;
}

export async function statusOf(cluster: Cluster, redis: RedisClient, topology: Topology): Promise<StageStatus[]> {
  const lags = await lagOf(cluster, topology);
  return Promise.all(
    topology.stages.map(async (stage, i) => {
      const sizes = await Promise.all((await redisKeysOf(cluster, topology, stage)).map((key) => redis.sizeOf(key)));
      return {
        ...lags[i],
        owners: await ownersOf(cluster, topology.group(stage)),
        stateEntries: sizes.reduce((sum, { fields }) => sum + Math.max(fields - OWN_FIELDS, 0), 0),
        stateBytes: sizes.some(({ bytes }) => bytes === null)
          ? null
          : sizes.reduce((sum, { bytes }) => sum + bytes!, 0),
      };
    }),
  );
}

export async function refuseWhileRunning(cluster: Cluster, topology: Topology): Promise<void> {
  const running: string[] = [];
  for (const group of topology.groups) if ((await ownersOf(cluster, group)).length > 0) running.push(group);
  if (running.length === 0) return;
  const names = running.join(", ");
  throw new Failure(`Services are running in ${names}. Stop them first; one that was killed counts for 6 s more.`);
}

/** The topics that the stages derive. What people have published, the input and the broadcast tables, is not among them. */
export function derivedTopics(topology: Topology): string[] {
  const inputs = topology.stages.flatMap(({ input }) => (input.kind === "source" ? [input.topic] : []));
  const written = new Set([...topology.stages.flatMap((stage) => topology.writtenBy(stage)), topology.flushTopic]);
  return [...written].filter((topic) => !inputs.includes(topic));
}

/** Removes the state, the groups and `topics`. If it is cut short, a second run finishes it. */
export async function removeHoldings(
  cluster: Cluster,
  redis: RedisClient,
  topology: Topology,
  topics: string[],
): Promise<void> {
  for (const stage of topology.stages) await redis.remove(await redisKeysOf(cluster, topology, stage));
  await removeFromKafka(cluster, topology, topics);
}

export async function removeFromKafka(cluster: Cluster, topology: Topology, topics: string[]): Promise<void> {
  for (const group of topology.groups) await deleteGroup(cluster, group);
  await deleteTopics(cluster, topics);
}

/** By the changelog's partitions, which `--partitions` may not match. */
async function redisKeysOf(cluster: Cluster, topology: Topology, stage: Stage): Promise<string[]> {
  const changelog = await cluster.retry(() => cluster.lookUp(topology.changelog(stage)));
  return topology.redisKeys(stage, changelog?.leaders.length);
}
