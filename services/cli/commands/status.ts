import { statusOf } from "../../../shared/engine/kafka/admin/status.js";
import { deployedUnder } from "../deployed.js";
import { print } from "../display/output.js";
import { type Cell, formatNumber, grid } from "../display/grid.js";
import { pricePipeline } from "../pipeline.js";
import type { StatusSettings } from "../settings/command-settings.js";
import { withKafkaAndRedis } from "../with-kafka.js";

export async function status(settings: StatusSettings): Promise<void> {
  const stages = await withKafkaAndRedis(settings, async (cluster, redis) => {
    const { builtIn, library } = await deployedUnder(cluster, pricePipeline(settings));
    const each = [builtIn, library].map((topology) =>
      topology ? statusOf(cluster, redis, topology) : Promise.resolve([]),
    );
    return (await Promise.all(each)).flat();
  });
  if (settings.json) return print(`${JSON.stringify({ prefix: settings.prefix, stages })}\n`);
  const rows = stages.flatMap(({ stage, lag, owners, stateEntries, stateBytes }): Cell[][] => {
    const [first = "none running", ...others] = owners.map(
      ({ host, partitions }) => `${host}: ${partitions.join(",") || "standing by"}`,
    );
    const size = stateBytes === null ? "unknown" : `${formatNumber(Math.ceil(stateBytes / 1024))} KB`;
    return [[stage, lag, stateEntries, size, first], ...others.map((owner) => ["", "", "", "", owner])];
  });
  await print(grid(["STAGE", "LAG", "ENTRIES", "STATE", "OWNERS"], rows, (column) => column % 4 === 0));
  const times = stages.map(({ stage, watermark, waiting }): Cell[] => [
    stage,
    watermark === null ? "none yet" : new Date(watermark).toISOString(),
    waiting,
  ]);
  await print(`\n${grid(["STAGE", "WATERMARK", "WAITING"], times, (column) => column < 2)}`);
  for (const { stage, heldBy } of stages) {
    if (!heldBy) continue;
    const { topic, partition } = heldBy;
    await print(`\nThe ${stage} is held back by ${topic}/${partition}, which the ${heldBy.stage} has not finished.\n`);
  }
}
