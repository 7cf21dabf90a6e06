import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster } from "../../../clients/kafka/cluster.js";
import { deleteRecordsBefore, listOffsets } from "../../../clients/kafka/offsets.js";
import { messageOf } from "../../../process/errors.js";
import type { Instance } from "../instance.js";
import type { InputReader } from "./input-reader.js";
import type { OwnedPartition } from "./owned-partition.js";

const CHECK_EVERY_MS = 2000;
const CHECKS_PER_PURGE = 5;
const CHECKS_PER_LOOKUP = 5;

/** Does what is needed whether or not input comes. Runs until it fails, as it does when the cluster is closed. */
export async function runChecks(instance: Instance, cluster: Cluster, partitions: OwnedPartition[]): Promise<never> {
  const { stage, topology } = instance;
  const readers = partitions.flatMap(({ readers }) => readers);
  const purge = purger(instance, cluster, readers);
  for (let check = 1; ; check++) {
    await measureLag(instance, cluster, readers);
    // An idle stage would otherwise not notice that Redis has lost its state, or that a topic was replaced.
    for (const { store } of partitions) await store?.count();
    if (check % CHECKS_PER_LOOKUP === 0) {
      for (const topic of [...topology.inputTopics(stage), topology.changelog(stage)]) {
        await cluster.find(topic);
      }
    }
    if (stage.inputs[0].kind === "link" && check % CHECKS_PER_PURGE === 0) await purge();
    await sleep(CHECK_EVERY_MS, undefined, { ref: false });
  }
}

async function measureLag({ metrics }: Instance, cluster: Cluster, readers: InputReader[]): Promise<void> {
  const inputs = readers.map(({ topic, partition }) => ({ topic, partition }));
  const ends = await listOffsets(cluster, inputs, "end");
  const lags = new Map<number, number>();
  for (const [i, { partition, committedOffset }] of readers.entries()) {
    lags.set(partition, (lags.get(partition) ?? 0) + Math.max(ends[i].offset - committedOffset, 0));
  }
  for (const [partition, lag] of lags) metrics.setLag(partition, lag);
}

/** Returns a function that deletes the records that have been consumed, if there are new ones. */
function purger({ log }: Instance, cluster: Cluster, readers: InputReader[]): () => Promise<void> {
  let purged = "";
  return async () => {
    const consumed = readers.map(({ topic, partition, committedOffset }) => ({
      topic,
      partition,
      offset: committedOffset,
    }));
    if (JSON.stringify(consumed) === purged) return;
    try {
      await deleteRecordsBefore(cluster, consumed);
      purged = JSON.stringify(consumed);
    } catch (error) {
      if (!cluster.closed) log.warn(`Consumed records were not deleted: ${messageOf(error)}`);
    }
  };
}
