import { Failure } from "../../../shared/process/errors.js";
import { follow, readAll } from "../../../shared/clients/kafka/read-topic.js";
import { type Message, valueText } from "../../../shared/clients/kafka/records/message.js";
import { printJsonLines } from "../display/output.js";
import { pricePipeline } from "../pipeline.js";
import type { ConsumeSettings } from "../settings/command-settings.js";
import { withKafka } from "../with-kafka.js";

export function consume(name: string, settings: ConsumeSettings): Promise<void> {
  const topic = pricePipeline(settings).topic(name);
  const printAll = (messages: Message[]): Promise<void> =>
    printJsonLines(messages.map((message) => (message.valueStart < 0 ? "" : `${valueText(message)}\n`)).join(""));
  return withKafka(settings, async (cluster) => {
    if (!(await cluster.retry(() => cluster.lookUp(topic)))) {
      throw new Failure(`There is no topic ${topic}. Start the pipeline first, or check --prefix.`);
    }
    const ends = await readAll(cluster, topic, printAll);
    if (!settings.exit) await follow(cluster, ends, printAll);
  });
}
