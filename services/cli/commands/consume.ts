import { Failure } from "../../../shared/process/errors.js";
import { follow, readAll } from "../../../shared/clients/kafka/read-topic.js";
import { type Message, valueText } from "../../../shared/clients/kafka/records/message.js";
import { isCandleResult, type ResultName } from "../../../shared/prices/messages/results.js";
import { CsvTable } from "../display/csv.js";
import { printLines, say } from "../display/output.js";
import { pricePipeline } from "../pipeline.js";
import type { ConsumeSettings } from "../settings/command-settings.js";
import { withKafka } from "../with-kafka.js";

const HAVE_CHANGING_FIELDS: ResultName[] = ["candles", "forming", "stats", "groups"];

function linesOf(messages: Message[]): string {
  return messages.map((message) => (message.valueStart < 0 ? "" : `${valueText(message)}\n`)).join("");
}

export function consume(name: ResultName, settings: ConsumeSettings): Promise<void> {
  const topic = pricePipeline(settings).topic(name);
  const table = settings.format === "csv" ? new CsvTable(name, say) : undefined;
  const printAll = (messages: Message[]): Promise<void> =>
    printLines(table?.format(linesOf(messages)) ?? linesOf(messages));
  return withKafka(settings, async (cluster) => {
    if (!(await cluster.find(topic))) {
      const needs = isCandleResult(name) ? " with --candles" : "";
      throw new Failure(`There is no topic ${topic}. Start the pipeline${needs} first, or check --prefix.`);
    }
    // The fields of these depend on settings, which may have changed on the way. So the header needs a pass of its own.
    if (table && HAVE_CHANGING_FIELDS.includes(name))
      await readAll(cluster, topic, (messages) => table.learn(linesOf(messages)));
    const ends = await readAll(cluster, topic, printAll);
    if (!settings.exit) await follow(cluster, ends, printAll);
  });
}
