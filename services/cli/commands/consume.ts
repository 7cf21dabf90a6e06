import { Failure } from "../../../shared/process/errors.js";
import { isCandleResult, type ResultName } from "../../../shared/prices/messages/results.js";
import { ChosenMessages } from "../chosen-messages.js";
import { CsvTable } from "../display/csv.js";
import { printLines, say } from "../display/output.js";
import { pricePipeline } from "../pipeline.js";
import type { ConsumeSettings } from "../settings/command-settings.js";
import { fromOf } from "../settings/from.js";
import { asDeployed } from "../deployed-settings.js";
import { withKafka } from "../with-kafka.js";

const HAVE_CHANGING_FIELDS: ResultName[] = ["candles", "forming", "stats", "groups"];

export function consume(name: ResultName, given: ConsumeSettings): Promise<void> {
  const table = given.format === "csv" ? new CsvTable(name, say) : undefined;
  const printAll = (lines: string): Promise<void> => printLines(table?.format(lines) ?? lines);
  return withKafka(given, async (cluster) => {
    const settings = await asDeployed(cluster, given);
    const topic = pricePipeline(settings).topic(name);
    if (!(await cluster.find(topic))) {
      const needs = isCandleResult(name) ? " with --candles" : "";
      throw new Failure(`There is no topic ${topic}. Start the pipeline${needs} first, or check --prefix.`);
    }
    const choice = { keys: settings.key, from: fromOf(settings), tail: settings.tail };
    const chosen = await ChosenMessages.of(cluster, topic, settings.partitions, choice);
    // The fields of these depend on settings, which may have changed on the way. So the header needs a pass of its own.
    if (table && HAVE_CHANGING_FIELDS.includes(name)) for await (const lines of chosen.existing()) table.learn(lines);
    for await (const lines of chosen.existing()) await printAll(lines);
    if (!settings.exit) await chosen.follow(printAll);
  });
}
