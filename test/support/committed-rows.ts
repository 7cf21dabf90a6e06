import { parseBrokers } from "../../shared/clients/addresses.js";
import { Cluster } from "../../shared/clients/kafka/cluster.js";
import { readAll } from "../../shared/clients/kafka/read-topic.js";
import { valueText } from "../../shared/clients/kafka/records/message.js";
import { requiredVariable } from "./environment.js";

/** The JSON that is committed to a topic now. It waits for no stage, and is much quicker than starting `consume`. */
export async function committedRows(topic: string) {
  const cluster = new Cluster({ brokers: parseBrokers(requiredVariable("KAFKA_BROKERS")) });
  const rows = [];
  try {
    await readAll(cluster, topic, (messages) => {
      for (const message of messages) if (message.valueStart >= 0) rows.push(JSON.parse(valueText(message)));
    });
  } finally {
    cluster.close();
  }
  return rows;
}
