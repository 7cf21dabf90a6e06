import type { Cluster } from "../../../clients/kafka/cluster.js";
import { deleteGroup, hasMembers } from "../../../clients/kafka/groups.js";
import { deleteTopics } from "../../../clients/kafka/topics.js";
import type { RedisClient } from "../../../clients/redis/redis-client.js";
import { Failure } from "../../../process/errors.js";
import type { Topology } from "../topology.js";
import { redisKeysOf } from "./status.js";

export async function refuseWhileRunning(cluster: Cluster, topology: Pick<Topology, "groups">): Promise<void> {
  const running: string[] = [];
  for (const group of topology.groups) if (await hasMembers(cluster, group)) running.push(group);
  if (running.length === 0) return;
  const names = running.join(", ");
  throw new Failure(`Services are running in ${names}. Stop them first; one that was killed counts for 6 s more.`);
}

/** The topics that the stages write. That leaves out what users publish: the sources and the broadcast tables. */
export function derivedTopics(topology: Topology): string[] {
  const inputs = topology.sources.map(({ topic }) => topic);
  const written = new Set([...topology.stages.flatMap((stage) => topology.writtenBy(stage)), topology.flushTopic]);
  for (const { topic } of topology.optionalPlans) written.add(topic);
  return [...written].filter((topic) => !inputs.includes(topic));
}

/** Removes the state, the groups and `topics`. If it stops halfway, running it again finishes the job. */
export async function removePipeline(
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
