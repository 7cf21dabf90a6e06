import { createInterface } from "node:readline";
import type { Cluster } from "../../../shared/clients/kafka/cluster.js";
import { deleteGroup } from "../../../shared/clients/kafka/groups.js";
import type { Topology } from "../../../shared/engine/kafka/topology.js";
import { Failure } from "../../../shared/process/errors.js";
import { derivedTopics, refuseWhileRunning, removePipeline } from "../../../shared/engine/kafka/admin/reset.js";
import { CANDLE_RESULT_NAMES } from "../../../shared/prices/messages/results.js";
import { removalPlan } from "../../../shared/library/deploy/removal.js";
import { removeViews } from "../../views/remove.js";
import { viewsReader } from "../../views/result-topics.js";
import { deployedUnder } from "../deployed.js";
import { say } from "../display/output.js";
import { pricePipeline } from "../pipeline.js";
import type { ResetSettings } from "../settings/command-settings.js";
import { asDeployed } from "../deployed-settings.js";
import { withKafkaAndRedis } from "../with-kafka.js";

export function reset(settings: ResetSettings): Promise<void> {
  return withKafkaAndRedis(settings, async (cluster, redis) => {
    const { builtIn, library } = await deployedUnder(cluster, pricePipeline(await asDeployed(cluster, settings)));
    const removals = [
      ...(builtIn
        ? [{ topology: builtIn, topics: [...derivedTopics(builtIn), ...(await earlierCandleTopics(cluster, builtIn))] }]
        : []),
      ...(library ? [await removalPlan(cluster, settings.prefix)] : []),
    ];
    const topics = [...new Set(removals.flatMap(({ topics }) => topics))];
    const refuseAny = async (): Promise<void> => {
      for (const { topology } of removals) await refuseWhileRunning(cluster, topology);
      if (builtIn) await refuseWhileRunning(cluster, { groups: [viewsReader(builtIn).group] });
    };
    await refuseAny();
    if (!settings.yes) {
      say(`This removes the state and offsets of ${settings.prefix}, and these topics:\n  ${topics.join("\n  ")}`);
      if (!(await agrees("Go on? [y/N] "))) throw new Failure("Nothing was removed. --yes skips the question.");
      await refuseAny();
    }
    if (builtIn) {
      await deleteGroup(cluster, viewsReader(builtIn).group);
      // A Redis user that was set up for the stages alone may not search for keys.
      await removeViews(redis, settings.prefix).catch((error: unknown) => {
        if (!(error instanceof Failure)) throw error;
        say(`Any views are left in Redis. ${error.message}`);
      });
    }
    for (const removal of removals)
      await removePipeline(cluster, redis, removal.topology, [...new Set(removal.topics)]);
    say(
      `Removed. The next start ${builtIn ? `reads ${builtIn.source.topic} from its beginning, or from --from` : "is a first start"}.`,
    );
  });
}

/** These must go even without `--candles`, or their revision numbers would be used again. One alone is not ours. */
async function earlierCandleTopics(cluster: Cluster, topology: Topology): Promise<string[]> {
  const topics = CANDLE_RESULT_NAMES.map((name) => topology.topic(name));
  for (const topic of topics) {
    if (topic === topology.source.topic || !(await cluster.find(topic))) return [];
  }
  return topics;
}

async function agrees(question: string): Promise<boolean> {
  process.stderr.write(question);
  for await (const answer of createInterface({ input: process.stdin })) return /^y(es)?$/i.test(answer.trim());
  return false;
}
