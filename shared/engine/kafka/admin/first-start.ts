// Where a stage begins in a topic that it has never read. The offsets are stored before it starts, since "latest" would
// be another place after a crash that came before the first commit. They are stored as the positions that the stage
// falls back on when its group has no offsets. A partition that is added later has none, and is read from its start.
import type { Cluster } from "../../../clients/kafka/cluster.js";
import { groupOffsets, offsetsFrom, type PartitionOffset } from "../../../clients/kafka/offsets.js";
import { publish } from "../../../clients/kafka/publish-texts.js";
import { readRange } from "../../../clients/kafka/read-topic.js";
import { keyText } from "../../../clients/kafka/records/message.js";
import type { Stage } from "../../stage/stage.js";
import { newCheckpoint } from "../../task/checkpoint.js";
import { endsOf } from "../barrier.js";
import { encodePosition, inputOfField, positionField } from "../commit/position.js";
import type { Topology } from "../topology.js";

export async function storeFirstStart(cluster: Cluster, topology: Topology, stage: Stage): Promise<void> {
  const [source] = stage.inputs;
  if (source.kind !== "source" || !source.from || source.from === "earliest") return;
  const input = await cluster.pin(source.topic);
  // In this order, so that instances that start together all choose offsets from before any of them was ready.
  const starts = await offsetsFrom(cluster, source.topic, source.from);
  if (await hasStarted(cluster, topology, stage, starts)) return;
  const unread = { input, skip: 0, commit: "", flushed: 0, partitionCount: starts.length, task: newCheckpoint() };
  await publish(cluster, topology.changelog(stage), (writer) => {
    for (const start of starts) {
      const value = encodePosition({ ...unread, offset: start.offset });
      writer.writeRecord({ key: Buffer.from(positionField(start)), value, headers: [] }, 0);
    }
  });
}

/** The changelog's existence does not tell: it may have been created by hand, or for another input. */
async function hasStarted(
  cluster: Cluster,
  topology: Topology,
  stage: Stage,
  partitions: PartitionOffset[],
): Promise<boolean> {
  if ((await groupOffsets(cluster, topology.group(stage), partitions)).some(({ offset }) => offset >= 0)) return true;
  const [end] = await endsOf(cluster, topology.changelog(stage));
  for await (const messages of readRange(cluster, { ...end, offset: 0 }, end.offset)) {
    if (messages.some((message) => inputOfField(keyText(message) ?? "") === partitions[0].topic)) return true;
  }
  return false;
}
