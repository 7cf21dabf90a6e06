// Decides in which stage each operator runs. Its state is stored with that stage, so a restart must not move it.
import type { Cluster } from "../clients/kafka/cluster.js";
import { withCluster } from "../clients/kafka/reachable.js";
import { RedisClient } from "../clients/redis/redis-client.js";
import type { Servers } from "../engine/kafka/instance.js";
import type { Topology } from "../engine/kafka/topology.js";
import { Failure } from "../process/errors.js";
import type { Log } from "../process/log.js";

/** The pipeline with all operators chained that can be, except those named in `apart`. */
export type TopologyOf = (apart?: ReadonlySet<string>) => Topology;

interface Place {
  readonly operator: string;
  readonly stage: string;
}

export function placeOperators(topologyOf: TopologyOf, servers: Servers, log: Log): Promise<Topology> {
  return withCluster(servers.kafka, log.warn.bind(log), async (cluster) => {
    const chained = topologyOf();
    // An operator that has ever had a stage of its own, as all did in release 0.1.0, keeps it.
    const apart = new Set<string>();
    for (const { operator } of placesIn(chained).filter(isChained)) {
      if (await hasRun(cluster, chained, operator)) apart.add(operator);
    }
    const topology = topologyOf(apart);
    await refuseMoves(cluster, servers, topology);
    return topology;
  });
}

/** Checks each operator against the stage in which it was last chained, and then records today's chains. */
async function refuseMoves(cluster: Cluster, servers: Servers, topology: Topology): Promise<void> {
  const places = placesIn(topology);
  if (places.length === 0) return;
  const key = `${topology.prefix}:chained-operators`;
  const redis = await RedisClient.connectOrFail(servers.redis);
  try {
    const earlier = await redis.read(
      key,
      places.map(({ operator }) => operator),
    );
    for (const [index, { operator, stage }] of places.entries()) {
      const name = earlier[index]?.toString() ?? stage;
      if (name === stage || !(await hasRun(cluster, topology, name))) continue;
      throw new Failure(
        `The state of ${operator} is stored with that of ${name}, but the changed pipeline does not chain the two, ` +
          `so ${operator} would start empty. Keep ${name}, with no keyBy, mapPartitions or pipe between them, ` +
          "or use a new prefix.",
      );
    }
    for (const [index, place] of places.entries()) {
      if (isChained(place) || earlier[index]) await redis.write(key, place.operator, place.stage);
    }
  } finally {
    redis.close();
  }
}

function placesIn({ stages }: Topology): Place[] {
  return stages.flatMap(({ name: stage, stateful, operators }) =>
    stateful ? operators.map(({ name }) => ({ operator: name, stage })) : [],
  );
}

function isChained({ operator, stage }: Place): boolean {
  return operator !== stage;
}

async function hasRun(cluster: Cluster, topology: Topology, name: string): Promise<boolean> {
  return (await cluster.retry(() => cluster.lookUp(topology.changelog({ name })))) !== undefined;
}
