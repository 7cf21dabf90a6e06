import { say } from "../display/output.js";
import { pricePipeline } from "../pipeline.js";
import type { CommonSettings } from "../settings/common-settings.js";
import { waitAndReport } from "../waiting.js";
import { withKafka } from "../with-kafka.js";

export function wait(settings: CommonSettings): Promise<void> {
  const topology = pricePipeline(settings);
  return withKafka(settings, async (cluster) => {
    const ranker = topology.stage("ranker");
    const others = topology.stages.filter((stage) => stage !== ranker);
    await waitAndReport(cluster, topology, others);
    const hasRanker = await cluster.find(topology.changelog(ranker));
    if (hasRanker) await waitAndReport(cluster, topology, [ranker]);
    else say("No ranker has been started under this prefix, so there are no groups or rankings to wait for.");
  });
}
