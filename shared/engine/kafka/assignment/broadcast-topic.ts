import type { Cluster } from "../../../clients/kafka/cluster.js";
import { follow, readAll } from "../../../clients/kafka/read-topic.js";
import { type Message, valueText } from "../../../clients/kafka/records/message.js";
import { spelledKey } from "../../../clients/kafka/records/raw-record.js";
import type { Broadcast } from "../../stage/operator.js";

/** Reads a whole compacted topic, and then follows its changes until the cluster is closed or reading fails. */
export async function holdTopic(
  cluster: Cluster,
  topic: string,
  onFailure: (error: unknown) => void,
): Promise<Broadcast> {
  const table = { entries: new Map<string, string>(), version: 0 };
  const apply = (messages: Message[]): void => {
    for (const message of messages) {
      const [key, value] = [spelledKey(message), valueText(message)];
      if (key === null) continue;
      if (value === null) table.entries.delete(key);
      else table.entries.set(key, value);
    }
    table.version++;
  };
  follow(cluster, await readAll(cluster, topic, apply), apply).catch(onFailure);
  return table;
}
