import { checkVersion } from "../../bytes/format-version.js";
import type { Cluster } from "../../kafka/cluster.js";
import { listOffsets } from "../../kafka/offsets.js";
import { nameOf, type TopicPartition } from "../../kafka/protocol/by-topic.js";
import { readRange } from "../../kafka/read-topic.js";
import type { StageMetrics } from "../../observability/stage-metrics.js";
import { ChangeSet, type PartitionStore } from "../../redis/partition-store.js";
import { keyText } from "../../stage/message.js";
import { decodePosition, type Position } from "./position.js";

const STAMP_VERSION = 1;

/** Says that Redis reflects a changelog, of the given topic id, up to and including `offset`. */
export function stampOf(topicId: string, offset: number): string {
  return `${STAMP_VERSION}:${topicId}:${offset}`;
}

/**
 * Brings Redis up to the end of a changelog partition, and returns the position that it then holds.
 * The previous owner's transaction must have ended.
 *
 * A replay from an old stamp misses the tombstones that compaction has removed since. Going by the stamp's age
 * would trust two clocks and a topic setting. Instead each position counts its fields: a missed tombstone leaves
 * one too many, and then everything is replayed.
 */
export async function restore(
  cluster: Cluster,
  changelog: TopicPartition,
  store: PartitionStore,
  positionField: string,
  metrics: StageMetrics,
): Promise<Position | undefined> {
  const { id } = await cluster.retry(() => cluster.topic(changelog.topic));
  const [{ offset: end }] = await listOffsets(cluster, [changelog], "end");

  async function replay(from: number): Promise<{ position?: Position; whole: boolean }> {
    let replayed = false;
    for await (const messages of readRange(cluster, { ...changelog, offset: from }, end)) {
      if (!replayed) metrics.restores.inc();
      replayed = true;
      const changes = new ChangeSet();
      for (const message of messages) {
        const field = keyText(message) ?? "";
        const { bytes, valueStart, valueEnd } = message;
        if (valueStart < 0) changes.remove(field);
        else changes.put(field, bytes.subarray(valueStart, valueEnd), valueEnd - valueStart);
      }
      const { offset } = messages.at(-1)!;
      metrics.restoreRemaining.set(end - offset);
      await store.write(changes, stampOf(id, offset));
    }
    metrics.restoreRemaining.set(0);
    const [bytes] = await store.read([positionField]);
    const position = bytes ? decodePosition(bytes, store.name) : undefined;
    // No position is right only for a changelog that was read from its start.
    if (!position && from > 0) return { whole: false };
    return { position, whole: (await store.count()) === (position ? position.task.fields + 1 : 0) };
  }

  if (store.stamp !== "") {
    const [version, topicId, offset] = store.stamp.split(":");
    if (Number(version) > STAMP_VERSION) checkVersion(Number(version), STAMP_VERSION, store.name);
    if (topicId === id && Number(offset) < end) {
      const { position, whole } = await replay(Number(offset) + 1);
      if (whole) return position;
    }
  }
  await store.clear(stampOf(id, -1));
  const { position, whole } = await replay(0);
  if (whole) return position;
  throw new Error(
    `${nameOf(changelog)} does not hold the state that its last commit counted. ` +
      "If records were deleted from it, the state is lost: run `pricestream reset` and start again.",
  );
}
