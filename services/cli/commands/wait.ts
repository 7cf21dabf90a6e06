import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster } from "../../../shared/clients/kafka/cluster.js";
import type { Topology } from "../../../shared/engine/kafka/topology.js";
import { formatDuration } from "../../../shared/process/duration.js";
import { Failure } from "../../../shared/process/errors.js";
import { waitForViews } from "../../views/health.js";
import { say } from "../display/output.js";
import { pricePipeline } from "../pipeline.js";
import type { WaitSettings } from "../settings/command-settings.js";
import { asDeployed } from "../deployed-settings.js";
import { describeWait, isRunning, waitAndReport, WaitReport } from "../waiting.js";
import { withKafka } from "../with-kafka.js";

const POLL_MS = 250;

export function wait(settings: WaitSettings): Promise<void> {
  const report = new WaitReport();
  const waiting = withKafka(settings, (cluster) => waitForAll(cluster, settings, report));
  return settings.timeout === undefined ? waiting : Promise.race([waiting, giveUpAfter(settings.timeout, report)]);
}

async function giveUpAfter(timeoutMs: number, report: WaitReport): Promise<never> {
  await sleep(timeoutMs);
  throw new Failure(`Timed out after ${formatDuration(timeoutMs)}: ${report.reason}.`);
}

/** A pipeline that is only now starting has not yet stored which topic it reads. */
async function untilDeployed(cluster: Cluster, settings: WaitSettings, report: WaitReport): Promise<Topology> {
  for (; ; await sleep(POLL_MS)) {
    const topology = pricePipeline(await asDeployed(cluster, settings));
    if (await cluster.find(topology.source.topic)) return topology;
    report.note(await describeWait(cluster, topology, topology.stage("intake"), NaN));
  }
}

async function waitForAll(cluster: Cluster, settings: WaitSettings, report: WaitReport): Promise<void> {
  const topology = await untilDeployed(cluster, settings, report);
  const ranker = topology.stage("ranker");
  const others = topology.stages.filter((stage) => stage !== ranker);
  await waitAndReport(cluster, topology, others, report);
  const hasRanker = await cluster.find(topology.changelog(ranker));
  if (hasRanker) await waitAndReport(cluster, topology, [ranker], report);
  else say("No ranker has been started under this prefix, so there are no groups or rankings to wait for.");
  await waitForViews(cluster, topology, (offsetsLeft) => report.note(`the views have ${offsetsLeft} offsets to go`));
  for (const stage of hasRanker ? topology.stages : others) {
    if (!(await isRunning(cluster, topology, stage))) say(`The ${stage.name} is not running, but has nothing to do.`);
  }
}
