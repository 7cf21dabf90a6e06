// How commands wait for the stages.
import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import { waitForResults } from "../../shared/engine/kafka/admin/wait.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";
import type { Stage } from "../../shared/engine/stage/stage.js";
import { say } from "./display/output.js";

const REPORT_EVERY_MS = 5000;
const PATIENCE_MS = 2000;

/** Waits for as long as it takes, and says now and then what for. */
export function waitAndReport(cluster: Cluster, topology: Topology, stages: readonly Stage[]): Promise<void> {
  let reportedAt = Date.now();
  return waitForResults(cluster, topology, stages, (stage, offsetsLeft) => {
    if (Date.now() - reportedAt < REPORT_EVERY_MS) return;
    reportedAt = Date.now();
    const left = offsetsLeft > 0 ? `has ${offsetsLeft} offsets to go` : "has yet to finish a flush or a commit";
    const missing = `${topology.inputTopics(stage).join(" or ")} does not exist. Check --prefix and --input`;
    say(Number.isNaN(offsetsLeft) ? `Waiting: ${missing}.` : `Waiting: the ${stage.name} ${left}.`);
  });
}

/** Waits only while the stages make progress. Returns false if it gave up, as it does when they are not running. */
export async function waitWhileBusy(cluster: Cluster, topology: Topology, stages: readonly Stage[]): Promise<boolean> {
  const stalled = new Error("the pipeline is not getting on");
  let last = { state: "", at: 0 };
  try {
    await waitForResults(cluster, topology, stages, (stage, offsetsLeft) => {
      const state = `${stage.name} ${offsetsLeft}`;
      if (state !== last.state) last = { state, at: Date.now() };
      else if (Date.now() - last.at > PATIENCE_MS) throw stalled;
    });
    return true;
  } catch (error) {
    if (error !== stalled) throw error;
    return false;
  }
}
