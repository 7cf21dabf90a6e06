import { UsageError } from "../../../shared/process/errors.js";
import { publishReference } from "../../producer/publish-reference.js";
import { readReferenceTable } from "../../producer/files/reference-table.js";
import { say } from "../display/output.js";
import { pricePipeline } from "../pipeline.js";
import type { CommonSettings } from "../settings/common-settings.js";
import { withKafka } from "../with-kafka.js";

export async function reference([action, path]: string[], settings: CommonSettings): Promise<void> {
  if (action !== "load") throw new UsageError(`"${action}" is no action: use pricestream reference load FILE`);
  const table = await readReferenceTable(path);
  const plan = pricePipeline(settings).broadcastPlan("reference");
  await withKafka(settings, (cluster) => publishReference(cluster, plan, table));
  const removed = [...table.values()].filter((group) => group === null).length;
  say(`Prefixes in ${plan.topic}: ${table.size - removed} set, ${removed} removed.`);
}
