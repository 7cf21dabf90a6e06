// Millions of messages, through the product's own client because kafkajs would take minutes over them.
import { Cluster } from "../../dist/shared/clients/kafka/cluster.js";
import { Producer } from "../../dist/shared/clients/kafka/producer.js";
import { readAll } from "../../dist/shared/clients/kafka/read-topic.js";
import { TopicWriter } from "../../dist/shared/clients/kafka/topic-writer.js";
import { shapeOf } from "../../dist/shared/clients/kafka/topic-settings.js";
import { deleteTopics, ensureTopics } from "../../dist/shared/clients/kafka/topics.js";
import { parseBrokers } from "../../dist/shared/clients/addresses.js";
import { keyText, valueText } from "../../dist/shared/clients/kafka/records/message.js";

const withCluster = (use) => Cluster.during({ brokers: parseBrokers(process.env.KAFKA_BROKERS) }, use);

export const BULK_PARTITIONS = 4;

function publishing(topic, write) {
  return withCluster(async (cluster) => {
    await ensureTopics(cluster, [{ topic, partitionCount: BULK_PARTITIONS, config: {} }]);
    const closed = [];
    const writer = new TopicWriter(await shapeOf(cluster, topic), (batch) => closed.push(batch));
    const producer = await Producer.withoutTransactions(cluster);
    const send = () => producer.send(closed.splice(0));
    await write({ writer, closed, send });
    writer.closeAll();
    await send();
  });
}

const writeJson = (writer, event) => writer.writeText(event.key, JSON.stringify(event));

export function publishBulk(topic, count, eventAt, write = writeJson) {
  return publishing(topic, async ({ writer, closed, send }) => {
    for (let index = 0; index < count; index++) {
      write(writer, eventAt(index));
      if (closed.length >= BULK_PARTITIONS) await send();
    }
  });
}

/** Publishes batches of `{ partition, events }` with no Kafka key. Their Kafka timestamps never go back. */
export function publishUnkeyed(topic, batches) {
  return publishing(topic, async ({ writer, closed, send }) => {
    for (const { partition, events } of batches) {
      // A batch is stamped as it is sent, and a partition's second batch would be sent after those that follow it.
      if (closed.some((batch) => batch.partition === partition)) await send();
      for (const event of events) writer.writeText(null, JSON.stringify(event), false, partition);
      writer.closeAll();
    }
  });
}

export const createBulk = (plans) => withCluster((cluster) => ensureTopics(cluster, plans));

/** How many records a compacted topic has now, and how many keys it has whose last record is no tombstone. */
export async function countCompacted(topic) {
  const live = new Set();
  let records = 0;
  const take = (message) => (records++, live[message.valueStart < 0 ? "delete" : "add"](keyText(message)));
  await withCluster((cluster) => readAll(cluster, topic, (messages) => messages.forEach(take)));
  return { records, keys: live.size };
}

export const removeBulk = (topics) => withCluster((cluster) => deleteTopics(cluster, topics));

/** Passes each committed value of a topic to `take`, parsed, and keeps none. */
export function readBulk(topic, take) {
  return withCluster((cluster) =>
    readAll(cluster, topic, (messages) => messages.forEach((message) => take(JSON.parse(valueText(message))))),
  );
}
