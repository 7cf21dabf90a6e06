// What a library pipeline keeps of itself in Kafka, for its next start and for `pricestream status` and `reset`.
import { checkVersion } from "../../bytes/format-version.js";
import type { Cluster } from "../../clients/kafka/cluster.js";
import { publishTexts } from "../../clients/kafka/publish-texts.js";
import { readAll } from "../../clients/kafka/read-topic.js";
import { valueText } from "../../clients/kafka/records/message.js";
import { ensureTopics } from "../../clients/kafka/topics.js";
import { Topology } from "../../engine/kafka/topology.js";
import type { Operator } from "../../engine/stage/operator.js";
import type { Stage, StageSpec } from "../../engine/stage/stage.js";
import { dataCodec } from "../data.js";
import type { StoredOperator } from "./naming.js";

const VERSION = 1;
const NAME = "internal.graph";

/** Its topics lack their codecs and functions, so it cannot be run. */
export type StoredStage = Pick<Stage, "name" | "inputs" | "outputs" | "stateful">;

export interface StoredGraph {
  readonly partitions: number;
  readonly stages: readonly StoredStage[];
  readonly operators: readonly StoredOperator[];
}

export function encodeGraph(graph: StoredGraph): string {
  const stages = graph.stages.map(({ name, inputs, outputs, stateful }) => ({ name, inputs, outputs, stateful }));
  return JSON.stringify({ version: VERSION, ...graph, stages }, (name, value: unknown) =>
    name === "codec" || name === "from" ? undefined : value,
  );
}

export function decodeGraph(json: string, place: string): StoredGraph {
  const { version, ...graph } = JSON.parse(json) as StoredGraph & { version: number };
  checkVersion(version, VERSION, place);
  return graph;
}

export async function readGraph(cluster: Cluster, prefix: string): Promise<StoredGraph | undefined> {
  const topic = `${prefix}.${NAME}`;
  if (!(await cluster.find(topic))) return undefined;
  let json: string | null | undefined;
  await readAll(cluster, topic, (messages) => void (json = valueText(messages.at(-1)!)));
  return json ? decodeGraph(json, `The graph on ${topic}`) : undefined;
}

export async function writeGraph(cluster: Cluster, topology: Topology, graph: StoredGraph): Promise<void> {
  const plan = { ...topology.broadcastPlan(NAME), holdsState: true };
  await ensureTopics(cluster, [plan]);
  await publishTexts(cluster, plan.topic, [["graph", encodeGraph(graph)]]);
}

/** A topology that has the names of the stages, and does none of their work. */
export function topologyOf(
  prefix: string,
  { partitions, stages }: Pick<StoredGraph, "partitions" | "stages">,
): Topology {
  const specs = stages.map(({ name, inputs, outputs, stateful }): StageSpec => {
    const open: Operator["open"] = (context) => {
      if (stateful) context.table({ id: "s", codec: dataCodec });
      return { step() {} };
    };
    return { name, inputs, operators: [{ name, outputs, open }], settings: {}, commitIntervalMs: 0 };
  });
  return new Topology(prefix, partitions, specs);
}

/** The topics of the prefix that only the engine uses, and the stages that have ever been started under it. */
export async function internalsOf(cluster: Cluster, prefix: string): Promise<{ topics: string[]; stages: string[] }> {
  const start = `${prefix}.internal.`;
  const topics = (await cluster.retry(() => cluster.listTopics())).filter((topic) => topic.startsWith(start));
  return { topics, stages: topics.flatMap((topic) => /^(.+)-changelog$/.exec(topic.slice(start.length))?.[1] ?? []) };
}
