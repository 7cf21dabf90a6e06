// Millions of messages, through the product's own client because kafkajs would take minutes over them.
import { Cluster } from "../../dist/shared/clients/kafka/cluster.js";
import { Producer } from "../../dist/shared/clients/kafka/producer.js";
import { readAll } from "../../dist/shared/clients/kafka/read-topic.js";
import { TopicWriter } from "../../dist/shared/clients/kafka/topic-writer.js";
import { shapeOf } from "../../dist/shared/clients/kafka/topic-settings.js";
import { ensureTopics } from "../../dist/shared/clients/kafka/topics.js";
import { parseBrokers } from "../../dist/shared/clients/addresses.js";
import { valueText } from "../../dist/shared/clients/kafka/records/message.js";

const withCluster = (use) => Cluster.during({ brokers: parseBrokers(process.env.KAFKA_BROKERS) }, use);

export function publishBulk(topic, count, eventAt) {
  return withCluster(async (cluster) => {
    await ensureTopics(cluster, [{ topic, partitionCount: 4, config: {} }]);
    const batches = [];
    const writer = new TopicWriter(await shapeOf(cluster, topic), (batch) => batches.push(batch));
    const producer = await Producer.withoutTransactions(cluster);
    for (let index = 0; index < count; index++) {
      const event = eventAt(index);
      writer.writeText(event.key, JSON.stringify(event));
      if (batches.length >= 4) await producer.send(batches.splice(0));
    }
    writer.closeAll();
    await producer.send(batches);
  });
}

/** Passes each committed value of a topic to `take`, parsed, and keeps none. */
export function readBulk(topic, take) {
  return withCluster((cluster) =>
    readAll(cluster, topic, (messages) => messages.forEach((message) => take(JSON.parse(valueText(message))))),
  );
}
