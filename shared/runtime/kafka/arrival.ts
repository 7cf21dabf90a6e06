// "Has all that was published arrived?" Note where a stage's input ends, see the stage commit past that, and go on
// to the next stage: whatever the first one wrote was in the next one's input before its offsets were committed.
// The ends are high watermarks. Last stable offsets would leave out what waits behind an open transaction.
import type { Cluster } from "../../kafka/cluster.js";
import { groupOffsets, listOffsets, type PartitionOffset } from "../../kafka/offsets.js";
import type { Stage } from "../../stage/stage.js";
import { decodeNote } from "./position.js";
import type { Topology } from "./topology.js";

export async function endsOf(cluster: Cluster, topic: string): Promise<PartitionOffset[]> {
  // Asked afresh, since the topic may have gained partitions.
  await cluster.retry(() => cluster.lookUp(topic));
  return listOffsets(cluster, await cluster.partitionsOf(topic), "end");
}

export async function countFlushes(cluster: Cluster, topology: Topology): Promise<number> {
  const [{ offset }] = await listOffsets(cluster, [{ topic: topology.flushTopic, partition: 0 }], "end");
  return offset;
}

/**
 * Returns when `stages` have, each in turn, committed all that was published before the call, and the first
 * `flushes` flushes. `whileWaiting` is called between looks, and may throw to give up.
 */
export async function awaitArrival(
  cluster: Cluster,
  topology: Topology,
  stages: readonly Stage[],
  flushes: number,
  whileWaiting: (stage: Stage, offsetsLeft: number) => Promise<void>,
): Promise<void> {
  for (const stage of stages) {
    const ends = await endsOf(cluster, topology.topicOf(stage.input));
    for (;;) {
      const committed = await groupOffsets(cluster, topology.group(stage), ends);
      const left = ends.reduce((sum, end, i) => sum + Math.max(end.offset - Math.max(committed[i].offset, 0), 0), 0);
      const flushed =
        !stage.timed || committed.every(({ metadata }) => (decodeNote(metadata)?.flushed ?? 0) >= flushes);
      if (left === 0 && flushed) break;
      await whileWaiting(stage, left);
    }
  }
}
