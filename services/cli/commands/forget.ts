import { sendToLink } from "../../../shared/engine/kafka/admin/send-to-link.js";
import { exceedsBytes, MAX_KEY_BYTES } from "../../../shared/prices/events/limits.js";
import { quoted } from "../../../shared/prices/events/refusal.js";
import { forgetRequest, ROUTED_EVENTS } from "../../../shared/prices/messages/routed-events.js";
import { Failure, UsageError } from "../../../shared/process/errors.js";
import { say } from "../display/output.js";
import { pricePipeline } from "../pipeline.js";
import type { CommonSettings } from "../settings/common-settings.js";
import { asDeployed } from "../deployed-settings.js";
import { waitAndReport, waitWhileBusy } from "../waiting.js";
import { withKafka } from "../with-kafka.js";

export function forget(keys: string[], settings: CommonSettings): Promise<void> {
  const wrong = keys.find((key) => key === "" || exceedsBytes(key, MAX_KEY_BYTES));
  if (wrong !== undefined) throw new UsageError(`${quoted(wrong)} is no key: a key has 1 to ${MAX_KEY_BYTES} bytes`);
  return withKafka(settings, async (cluster) => {
    const topology = pricePipeline(await asDeployed(cluster, settings));
    for (const topic of [topology.topicOf(ROUTED_EVENTS), topology.source.topic]) {
      if (await cluster.find(topic)) continue;
      throw new Failure(`There is no topic ${topic}. Start the pipeline first, or check --prefix.`);
    }
    // An earlier event that was still on its way would bring its key back.
    await waitAndReport(cluster, topology, topology.withUpstream([topology.stage("processor")]));
    await sendToLink(cluster, topology, ROUTED_EVENTS, keys.map(forgetRequest));
    const isDone = await waitWhileBusy(cluster, topology, topology.stages);
    say(isDone ? "The keys are forgotten." : "The request is queued. `pricestream wait` returns when it has acted.");
  });
}
