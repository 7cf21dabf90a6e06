// A barrier tells when all that was published has arrived. Note where a stage's input ends, wait until the stage has
// committed past that, and go on to the next stage. A stage's output is in the next one's input before its commit.
// The ends are high watermarks. Last stable offsets would leave out what waits behind an open transaction.
import type { Cluster } from "../../clients/kafka/cluster.js";
import { type GroupOffset, groupOffsets, listOffsets, type PartitionOffset } from "../../clients/kafka/offsets.js";
import type { Stage } from "../stage/stage.js";
import { holdOf, type Upstream } from "../time/holds.js";
import { decodeNote, finishedAt, isOfOtherTopic } from "./commit/position.js";
import type { Topology } from "./topology.js";

export async function endsOf(cluster: Cluster, topic: string): Promise<PartitionOffset[]> {
  // Asked afresh, since the topic may have gained partitions.
  await cluster.find(topic);
  return listOffsets(cluster, await cluster.partitionsOf(topic), "end");
}

/** The group's offsets at `partitions`. Those that belong to an earlier topic of the same name are given as -1. */
export async function committedIn(
  cluster: Cluster,
  group: string,
  partitions: PartitionOffset[],
): Promise<GroupOffset[]> {
  const id = await idOf(cluster, partitions[0].topic);
  const offsets = await groupOffsets(cluster, group, partitions);
  if (!offsets.some((each) => isOfOtherTopic(each, id))) return offsets;
  // It may be our own id that is out of date.
  cluster.topics.expire();
  return offsets.map((each) => (isOfOtherTopic(each, id) ? { ...each, offset: -1, metadata: "" } : each));
}

async function idOf(cluster: Cluster, topic: string): Promise<string> {
  return (await cluster.retry(() => cluster.topic(topic))).id;
}

export async function countFlushes(cluster: Cluster, topology: Pick<Topology, "flushTopic">): Promise<number> {
  const [{ offset }] = await listOffsets(cluster, [{ topic: topology.flushTopic, partition: 0 }], "end");
  return offset;
}

/**
 * Returns when `stages` have, each in turn, committed all that was published before the call, and the first
 * `flushes` flushes. `whileWaiting` is called between looks, and may throw to give up. It returns those commits.
 */
export async function awaitBarrier(
  cluster: Cluster,
  topology: Topology,
  stages: readonly Stage[],
  flushes: number,
  whileWaiting: (stage: Stage, offsetsLeft: number) => Promise<unknown>,
): Promise<GroupOffset[]> {
  const commits: GroupOffset[] = [];
  for (const stage of stages) {
    for (const topic of topology.inputTopics(stage)) {
      let [ends, id] = [await endsOf(cluster, topic), await idOf(cluster, topic)];
      for (;;) {
        if (id !== (await idOf(cluster, topic)))
          [ends, id] = [await endsOf(cluster, topic), await idOf(cluster, topic)];
        const committed = await committedIn(cluster, topology.group(stage), ends);
        const finished = committed.map(finishedAt);
        const left = ends.reduce((sum, end, i) => sum + Math.max(end.offset - finished[i].offset, 0), 0);
        if (left === 0 && (!stage.actsOnFlushes || finished.every(({ flushed }) => flushed >= flushes))) {
          commits.push(...committed);
          break;
        }
        await whileWaiting(stage, left);
      }
    }
  }
  return commits;
}

/** A task that has read up to `ends` has all that was published before, except what is still in a window upstream. */
export interface Arrived extends Upstream {
  /** By input, and then by partition. */
  readonly ends: readonly PartitionOffset[][];
}

export async function awaitUpstream(
  cluster: Cluster,
  topology: Topology,
  stage: Stage,
  flushes: number,
  whileWaiting: () => Promise<unknown>,
  inputs = stage.inputs,
): Promise<Arrived> {
  const commits = await awaitBarrier(cluster, topology, topology.upstreamOf(stage, inputs), flushes, whileWaiting);
  const notes = commits.map(({ metadata }) => decodeNote(metadata));
  const holds = notes.map((note) => note?.holds);
  return {
    ends: await Promise.all(inputs.map((input) => endsOf(cluster, topology.topicOf(input)))),
    hold: holdOf({ inputs }, holds),
    newest: Math.max(...notes.map((note) => note?.read?.time ?? -Infinity)),
  };
}
