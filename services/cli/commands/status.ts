import type { StageHealth } from "../../../shared/engine/kafka/admin/health.js";
import { statusOf } from "../../../shared/engine/kafka/admin/status.js";
import { internalsOf } from "../../../shared/library/deploy/stored-graph.js";
import { formatDuration } from "../../../shared/process/duration.js";
import { Failure } from "../../../shared/process/errors.js";
import { viewsHealth } from "../../views/health.js";
import { deployedUnder } from "../deployed.js";
import { print } from "../display/output.js";
import { formatSeconds, statusTables } from "../display/status-tables.js";
import { pricePipeline } from "../pipeline.js";
import type { StatusSettings } from "../settings/command-settings.js";
import { asDeployed } from "../deployed-settings.js";
import { withKafkaAndRedis } from "../with-kafka.js";

export function status(settings: StatusSettings): Promise<void> {
  const { prefix } = settings;
  return withKafkaAndRedis(settings, async (cluster, redis) => {
    const { builtIn, library } = await deployedUnder(cluster, pricePipeline(await asDeployed(cluster, settings)));
    const each = [builtIn, library].flatMap((topology) => (topology ? statusOf(cluster, redis, topology) : []));
    const stages = (await Promise.all(each)).flat();
    const views = builtIn && (await viewsHealth(cluster, builtIn));
    await print(settings.json ? `${JSON.stringify({ prefix, stages, views })}\n` : statusTables(stages, views));
    if (!settings.check) return;
    if ((await internalsOf(cluster, prefix)).stages.length === 0)
      throw new Failure(`No pipeline has been started under the prefix ${prefix}.`);
    check(views && !settings.noViews ? [...stages, views] : stages, settings.maxLag);
  });
}

function check(stages: readonly StageHealth[], maxLagMs: number): void {
  const troubles = stages.flatMap(({ stage, running, lagSeconds }) => {
    if (!running) return `${stage}: down. No instance is running.`;
    if (lagSeconds * 1000 <= maxLagMs) return [];
    return `${stage}: behind. Input has waited ${formatSeconds(lagSeconds)}, and --max-lag is ${formatDuration(maxLagMs)}.`;
  });
  if (troubles.length > 0) throw new Failure(`The check failed.\n  ${troubles.join("\n  ")}`);
}
