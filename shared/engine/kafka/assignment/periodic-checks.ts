import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster } from "../../../clients/kafka/cluster.js";
import { deleteRecordsBefore, listOffsets } from "../../../clients/kafka/offsets.js";
import { messageOf } from "../../../process/errors.js";
import type { Instance } from "../instance.js";
import type { OwnedPartition } from "./owned-partition.js";

const CHECK_EVERY_MS = 2000;
const CHECKS_PER_PURGE = 5;
const CHECKS_PER_LOOKUP = 5;

/** What must be done whether or not input comes. Runs until it fails, as it does when the cluster is closed. */
export async function keepUp(instance: Instance, cluster: Cluster, partitions: OwnedPartition[]): Promise<never> {
  const { metrics, stage, topology, log } = instance;
  const inputs = partitions.map(({ input }) => input);
  let purged = "";
  for (let check = 1; ; check++) {
    const ends = await listOffsets(cluster, inputs, "end");
    partitions.forEach(({ input, committedOffset }, i) =>
      metrics.setLag(input.partition, Math.max(ends[i].offset - committedOffset, 0)),
    );
    // An idle stage would otherwise not notice that Redis has lost its state.
    for (const { store } of partitions) await store?.count();
    // Nor that a topic was replaced while it was not looking.
    if (check % CHECKS_PER_LOOKUP === 0) {
      for (const topic of [inputs[0].topic, topology.changelog(stage)])
        await cluster.retry(() => cluster.lookUp(topic));
    }

    const consumed = partitions.map(({ input, committedOffset }) => ({ ...input, offset: committedOffset }));
    if (stage.input.kind === "link" && check % CHECKS_PER_PURGE === 0 && JSON.stringify(consumed) !== purged) {
      purged = JSON.stringify(consumed);
      await deleteRecordsBefore(cluster, consumed).catch((error: unknown) => {
        purged = "";
        if (!cluster.closed) log.warn(`Consumed records were not deleted: ${messageOf(error)}`);
      });
    }
    await sleep(CHECK_EVERY_MS, undefined, { ref: false });
  }
}
