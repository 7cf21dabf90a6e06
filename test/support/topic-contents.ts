import { Cluster } from "../../shared/clients/kafka/cluster.js";
import { readAll } from "../../shared/clients/kafka/read-topic.js";
import { parseBrokers } from "../../shared/clients/addresses.js";
import { keyText, valueText } from "../../shared/clients/kafka/records/message.js";
import { requiredVariable } from "./environment.js";

type KeyAndValue = [string | null, string | null];

const onKafka = <T>(use: (cluster: Cluster) => Promise<T>) =>
  Cluster.during({ brokers: parseBrokers(requiredVariable("KAFKA_BROKERS")) }, use);

async function recordsOf(cluster: Cluster, topic: string): Promise<KeyAndValue[]> {
  const records = [];
  await readAll(cluster, topic, (messages) => {
    for (const message of messages) records.push([keyText(message), valueText(message)]);
  });
  return records;
}

/** The committed keys and values of any topic, a partition after another; none if it does not exist. */
export function topicContents(topic: string): Promise<KeyAndValue[]> {
  return onKafka(async (cluster) => ((await cluster.find(topic)) ? recordsOf(cluster, topic) : []));
}

/** The JSON that is committed now to a topic that must exist. This is much quicker than starting `consume`. */
export async function committedRows(topic: string) {
  const records = await onKafka((cluster) => recordsOf(cluster, topic));
  return records.flatMap(([, value]) => (value === null ? [] : [JSON.parse(value)]));
}
