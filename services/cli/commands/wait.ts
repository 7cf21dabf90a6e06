import { waitForResults } from "../../../shared/engine/kafka/admin/wait.js";
import type { Stage } from "../../../shared/engine/stage/stage.js";
import { say } from "../display/output.js";
import { pricePipeline } from "../pipeline.js";
import type { CommonSettings } from "../settings/common-settings.js";
import { withKafka } from "../with-kafka.js";

const REPORT_EVERY_MS = 5000;

export function wait(settings: CommonSettings): Promise<void> {
  const topology = pricePipeline(settings);
  let reportedAt = Date.now();
  function report(stage: Stage, offsetsLeft: number): void {
    if (Date.now() - reportedAt < REPORT_EVERY_MS) return;
    reportedAt = Date.now();
    const left = offsetsLeft > 0 ? `has ${offsetsLeft} offsets to go` : "has yet to finish a flush or a commit";
    const missing = `${topology.inputTopics(stage).join(" or ")} does not exist. Check --prefix and --input`;
    say(Number.isNaN(offsetsLeft) ? `Waiting: ${missing}.` : `Waiting: the ${stage.name} ${left}.`);
  }
  return withKafka(settings, async (cluster) => {
    const ranker = topology.stage("ranker");
    await waitForResults(
      cluster,
      topology,
      topology.stages.filter((stage) => stage !== ranker),
      report,
    );
    const hasRanker = await cluster.retry(() => cluster.lookUp(topology.changelog(ranker)));
    if (hasRanker) await waitForResults(cluster, topology, [ranker], report);
    else say("No ranker has been started under this prefix, so there are no groups or rankings to wait for.");
  });
}
