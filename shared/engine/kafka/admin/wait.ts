import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster } from "../../../clients/kafka/cluster.js";
import { listOffsets } from "../../../clients/kafka/offsets.js";
import { publishTexts } from "../../../clients/kafka/publish-texts.js";
import { ensureTopics } from "../../../clients/kafka/topics.js";
import type { Stage } from "../../stage/stage.js";
import { awaitBarrier, countFlushes, endsOf } from "../barrier.js";
import type { Topology } from "../topology.js";

const POLL_MS = 50;
const FLUSH_VERSION = 1;

/** Asks the timed stages to close every window, after they have processed everything published before this call. */
export async function requestFlush(cluster: Cluster, topology: Topology): Promise<void> {
  await ensureTopics(cluster, [topology.flushPlan]);
  await publishTexts(cluster, topology.flushTopic, [[null, String.fromCharCode(FLUSH_VERSION)]]);
}

/**
 * Returns when `stages` have processed everything published before the call, including flushes, and their results can
 * be read. `onWaiting` gets the stage that is behind, and by how many offsets (NaN if its input topic is missing).
 */
export async function waitForResults(
  cluster: Cluster,
  topology: Topology,
  stages: readonly Stage[],
  onWaiting: (stage: Stage, offsetsLeft: number) => void | Promise<void> = () => {},
): Promise<void> {
  const exists = async (topic: string): Promise<boolean> => !!(await cluster.find(topic));
  const whileWaiting = async (stage: Stage, offsetsLeft: number): Promise<void> => {
    await onWaiting(stage, offsetsLeft);
    await sleep(POLL_MS);
  };
  const flushes = (await exists(topology.flushTopic)) ? await countFlushes(cluster, topology) : 0;
  for (const stage of stages) {
    for (const topic of topology.inputTopics(stage)) while (!(await exists(topic))) await whileWaiting(stage, NaN);
    await awaitBarrier(cluster, topology, [stage], flushes, whileWaiting);
    // Kafka writes a commit's markers one partition at a time, so the offsets may be visible before the results.
    for (const output of stage.outputs) {
      if (output.kind !== "result" || !(await exists(topology.topicOf(output)))) continue;
      const ends = await endsOf(cluster, topology.topicOf(output));
      while ((await listOffsets(cluster, ends, "stable")).some(({ offset }, i) => offset < ends[i].offset)) {
        await whileWaiting(stage, 0);
      }
    }
  }
}
