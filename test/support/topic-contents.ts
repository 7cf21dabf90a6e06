import { Cluster } from "../../shared/clients/kafka/cluster.js";
import { readAll } from "../../shared/clients/kafka/read-topic.js";
import { parseBrokers } from "../../shared/clients/addresses.js";
import { keyText, valueText } from "../../shared/clients/kafka/records/message.js";
import { requiredVariable } from "./environment.js";

/** The committed keys and values of any topic, a partition after another; none if it does not exist. */
export function topicContents(topic: string): Promise<[string | null, string | null][]> {
  return Cluster.during({ brokers: parseBrokers(requiredVariable("KAFKA_BROKERS")) }, async (cluster) => {
    const records = [];
    if (!(await cluster.retry(() => cluster.lookUp(topic)))) return records;
    await readAll(cluster, topic, (messages) => {
      for (const message of messages) records.push([keyText(message), valueText(message)]);
    });
    return records;
  });
}
