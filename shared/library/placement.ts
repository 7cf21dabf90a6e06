// Decides in which stage each operator runs. Its state is stored with that stage, so a restart must not move it.
import type { Cluster } from "../clients/kafka/cluster.js";
import { groupOffsets } from "../clients/kafka/offsets.js";
import { countFlushes } from "../engine/kafka/barrier.js";
import { decodeNote } from "../engine/kafka/commit/position.js";
import type { Topology } from "../engine/kafka/topology.js";
import { Failure } from "../process/errors.js";

/** What has happened under a prefix before this start. */
export interface Past {
  readonly stages: ReadonlySet<string>;
  readonly flushes: number;
}

/** The pipeline with all operators chained that can be, except those that have had a stage of their own. */
export type TopologyOf = (past?: Past) => Topology;

export async function placeOperators(cluster: Cluster, topologyOf: TopologyOf): Promise<Topology> {
  const planned = topologyOf();
  if (!planned.stages.some(({ stateful }) => stateful)) return planned;
  // An operator that has ever had a stage of its own, as all did in release 0.1.0, keeps it.
  const earlier = await earlierStages(cluster, planned);
  const hasFlushTopic = await cluster.retry(() => cluster.lookUp(planned.flushTopic));
  const topology = topologyOf({
    stages: new Set(earlier),
    flushes: hasFlushTopic ? await countFlushes(cluster, planned) : 0,
  });
  for (const name of earlier) await refuseMovesFrom(cluster, topology, name);
  return topology;
}

/** The stages that have been started under this prefix. In the library, a stage has the name of the link that it reads. */
async function earlierStages(cluster: Cluster, topology: Topology): Promise<string[]> {
  const start = topology.topic("internal.");
  const topics = new Set(await cluster.retry(() => cluster.listTopics()));
  const names = [...topics].filter((topic) => topic.startsWith(start)).map((topic) => topic.slice(start.length));
  return names.filter((name) => topics.has(topology.changelog({ name })));
}

/** Each commit of a stage says which operators were chained in it. */
async function refuseMovesFrom(cluster: Cluster, topology: Topology, name: string): Promise<void> {
  const link = { topic: topology.topic(`internal.${name}`), partition: 0 };
  const [{ metadata }] = await groupOffsets(cluster, topology.group({ name }), [link]);
  const elsewhere = topology.stages.filter((stage) => stage.name !== name).flatMap(({ operators }) => operators);
  const moved = decodeNote(metadata)?.chained?.find((each) => elsewhere.some((operator) => operator.name === each));
  if (!moved) return;
  throw new Failure(
    `The state of ${moved} is stored with that of ${name}, but the changed pipeline does not chain the two, so ` +
      `${moved} would start empty. Keep ${name}, with no keyBy, mapPartitions or pipe between them, or use a new prefix.`,
  );
}
