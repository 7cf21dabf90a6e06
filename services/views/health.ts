import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import { hasMembers } from "../../shared/clients/kafka/groups.js";
import { groupOffsets } from "../../shared/clients/kafka/offsets.js";
import { groupHealth, type StageHealth } from "../../shared/engine/kafka/admin/health.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";
import { endsOfResults, viewsReader } from "./result-topics.js";

const POLL_MS = 50;

/** Undefined if the views have never run under this prefix. */
export async function viewsHealth(cluster: Cluster, topology: Topology): Promise<StageHealth | undefined> {
  const { stage, group, topics } = viewsReader(topology);
  const [{ offset }] = await groupOffsets(cluster, group, [{ topic: topics[0], partition: 0 }]);
  if (offset < 0 && !(await hasMembers(cluster, group))) return undefined;
  return { stage, ...(await groupHealth(cluster, group, topics)) };
}

/**
 * Returns when the views hold every result that was written before the call, or when they are not running.
 * `onWaiting` may throw to give up.
 */
export async function waitForViews(
  cluster: Cluster,
  topology: Topology,
  onWaiting: (offsetsLeft: number) => unknown = () => {},
): Promise<void> {
  const { group } = viewsReader(topology);
  if (!(await hasMembers(cluster, group))) return;
  const ends = (await endsOfResults(cluster, topology)).offsets;
  do {
    const committed = await groupOffsets(cluster, group, ends);
    const left = ends.reduce((sum, { offset }, i) => sum + Math.max(offset - Math.max(committed[i].offset, 0), 0), 0);
    if (left === 0) return;
    await onWaiting(left);
    await sleep(POLL_MS);
  } while (await hasMembers(cluster, group));
}
