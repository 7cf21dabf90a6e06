import type { Cluster } from "../../clients/kafka/cluster.js";
import type { Topology } from "../../engine/kafka/topology.js";
import { internalsOf, readGraph, type StoredStage, topologyOf } from "./stored-graph.js";

/** The stages of release 0.1.0, which stored no graph, and the topics that belong to no stage. */
const UNLISTED = /^(source-.+|[a-z]+-\d+|accumulators|amounts|graph)$/i;

/**
 * What a reset of a library pipeline removes: every stage that it has ever had, their internal topics, and its sinks.
 * It leaves the topics that a source reads, and those that a sink was told to write, since others use them.
 */
export async function removalPlan(
  cluster: Cluster,
  prefix: string,
  own?: Topology,
): Promise<{ topology: Topology; topics: string[] }> {
  const [internals, graph] = [await internalsOf(cluster, prefix), await readGraph(cluster, prefix)];
  const known = [...(own?.stages ?? []), ...(graph?.stages ?? [])];
  const listed = [...known.map(({ name }) => name), ...(graph?.operators ?? []).map(({ stage }) => stage)];
  const isOurs = (name: string): boolean => listed.includes(name) || UNLISTED.test(name);
  // The built-in pipeline may have the same prefix, and then counts the same flushes.
  const isAlone = internals.stages.every(isOurs);
  const internal = internals.topics.filter(
    (topic) => isAlone || isOurs(topic.slice(`${prefix}.internal.`.length).replace(/-(changelog|input-\d+)$/, "")),
  );

  const read = known.flatMap(({ inputs }) => inputs.flatMap((input) => (input.kind === "source" ? input.topic : [])));
  const results = known.flatMap(({ outputs }) => outputs.filter((output) => output.kind === "result"));
  const sinks = results.filter(({ topic }) => topic === undefined).map(({ name }) => `${prefix}.${name}`);
  const stages = [...new Set([...listed, ...internals.stages.filter(isOurs)])].map((name): StoredStage => ({
    name,
    inputs: [{ kind: "source", topic: "" }],
    outputs: [],
    stateful: true,
  }));
  return {
    topology: topologyOf(prefix, { partitions: 1, stages }),
    topics: [...new Set([...sinks, ...internal])].filter((topic) => !read.includes(topic)),
  };
}
