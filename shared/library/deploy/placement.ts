// Decides under which name and in which stage each operator runs. A restart must not part it from its state.
import type { Cluster } from "../../clients/kafka/cluster.js";
import { groupOffsets } from "../../clients/kafka/offsets.js";
import { countFlushes } from "../../engine/kafka/barrier.js";
import { decodeNote } from "../../engine/kafka/commit/position.js";
import type { Topology } from "../../engine/kafka/topology.js";
import { Failure } from "../../process/errors.js";
import type { Flow } from "../flow.js";
import { Layout, sourceStage } from "../layout.js";
import { marksOf, nameOperators, type StoredOperator } from "./naming.js";
import { encodeGraph, internalsOf, readGraph, type StoredGraph } from "./stored-graph.js";

export interface Placed {
  readonly topology: Topology;
  /** Present if it differs from the stored one. */
  readonly graph: StoredGraph | undefined;
}

export async function placeOperators(
  cluster: Cluster,
  flow: Flow,
  prefix: string,
  partitions: number,
): Promise<Placed> {
  // In this order, since an instance that starts at the same time stores the graph before it creates other topics.
  const { stages } = await internalsOf(cluster, prefix);
  const stored = await readGraph(cluster, prefix);
  const olds = stored?.operators ?? (await operatorsWithNoGraph(cluster, prefix, stages));
  const names = nameOperators(flow.segments, olds);
  // An operator that has ever had a stage of its own, as all did in release 0.1.0, keeps it.
  const apart = new Set(olds.filter(({ id, stage }) => id === stage).map(({ id }) => id));
  const flushTopic = `${prefix}.internal.flushes`;
  const flushes = (await cluster.find(flushTopic)) ? await countFlushes(cluster, { flushTopic }) : 0;
  const layout = new Layout(flow, names, prefix, partitions, { stages: apart, flushes });

  const operators = [...names].map(([segment, id]): StoredOperator => {
    const { kind, name } = segment.identity;
    const sides = segment.sides.map(({ length }) => length);
    return { id, kind, name, stage: layout.stageNameOf(segment), sides, marks: marksOf(segment, flow.segments) };
  });
  for (const old of olds) {
    const now = operators.find(({ id }) => id === old.id);
    if (now && now.stage !== old.stage) refuseMove(old);
    if (now) continue;
    if (!old.isRemoved)
      cluster.warn(
        `No operator uses the state of ${old.id} any more. To keep it in use, name its operator "${old.id}".`,
      );
    operators.push({ ...old, isRemoved: true });
  }
  const { topology } = layout;
  const graph = { partitions, stages: topology.stages, operators };
  return { topology, graph: stored && encodeGraph(stored) === encodeGraph(graph) ? undefined : graph };
}

/** They are known from their stages' topics, and from each stage's last commit, which lists those chained in it. */
async function operatorsWithNoGraph(cluster: Cluster, prefix: string, stages: string[]): Promise<StoredOperator[]> {
  const operators: StoredOperator[] = [];
  for (const stage of stages.filter((name) => /^[a-z]+-\d+$/i.test(name) && !name.startsWith(sourceStage("")))) {
    const link = { topic: `${prefix}.internal.${stage}`, partition: 0 };
    const [{ metadata }] = await groupOffsets(cluster, `${prefix}.${stage}`, [link]);
    for (const id of [stage, ...(decodeNote(metadata)?.chained ?? [])])
      operators.push({ id, kind: id.split("-")[0], stage, sides: [1] });
  }
  return operators.sort((a, b) => a.id.localeCompare(b.id, "en", { numeric: true }));
}

function refuseMove({ id, stage }: StoredOperator): never {
  throw new Failure(
    `The state of ${id} is stored with that of ${stage}, but the changed pipeline does not chain the two, so ` +
      `${id} would start empty. Keep ${stage}, with no keyBy, union, mapPartitions or pipe between them, or use a new prefix.`,
  );
}
