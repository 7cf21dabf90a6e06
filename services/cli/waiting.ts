// How commands wait for the stages.
import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import { hasMembers } from "../../shared/clients/kafka/groups.js";
import { waitForResults } from "../../shared/engine/kafka/admin/wait.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";
import type { Stage } from "../../shared/engine/stage/stage.js";
import { say } from "./display/output.js";

const FIRST_REPORT_MS = 2000;
const REPORT_EVERY_MS = 5000;
const PATIENCE_MS = 2000;

/** Keeps what a command is waiting for, and says it now and then. */
export class WaitReport {
  reason = "Kafka has not answered yet";
  private dueAt = Date.now() + FIRST_REPORT_MS;

  note(reason: string): void {
    this.reason = reason;
    if (Date.now() < this.dueAt) return;
    this.dueAt = Date.now() + REPORT_EVERY_MS;
    say(`Waiting: ${reason}.`);
  }
}

export function isRunning(cluster: Cluster, topology: Topology, stage: Stage): Promise<boolean> {
  return hasMembers(cluster, topology.group(stage));
}

/** `offsetsLeft` is NaN if the stage's input does not exist. */
export async function describeWait(
  cluster: Cluster,
  topology: Topology,
  stage: Stage,
  offsetsLeft: number,
): Promise<string> {
  const subject = `the ${stage.name}${(await isRunning(cluster, topology, stage)) ? "" : " is not running, and"}`;
  const missing = `has no input: ${topology.inputTopics(stage).join(" or ")} does not exist. Check --prefix`;
  const left = offsetsLeft > 0 ? `has ${offsetsLeft} offsets to go` : "has yet to finish a flush or a commit";
  return `${subject} ${Number.isNaN(offsetsLeft) ? missing : left}`;
}

/** Waits for as long as it takes. */
export function waitAndReport(
  cluster: Cluster,
  topology: Topology,
  stages: readonly Stage[],
  report = new WaitReport(),
): Promise<void> {
  return waitForResults(cluster, topology, stages, async (stage, offsetsLeft) =>
    report.note(await describeWait(cluster, topology, stage, offsetsLeft)),
  );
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
