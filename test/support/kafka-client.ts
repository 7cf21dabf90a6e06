// An outside client, as a user's would be: it shares no record codec with the product.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import kafkajs from "kafkajs";
import { requiredVariable } from "./environment.js";
import { until } from "./until.js";
import type { InputEvent } from "./verifier/history.js";

export interface RawMessage {
  value: string | Buffer | null;
  key?: string | Buffer;
  partition?: number;
  timestamp?: number;
  headers?: Record<string, string>;
}

export interface PublishOptions {
  /** Publishes in one transaction, which ends this way. */
  transaction?: "commit" | "abort";
  brokers?: string;
}

const MESSAGES_PER_REQUEST = 500;

const client = (brokers = requiredVariable("KAFKA_BROKERS")) =>
  new kafkajs.Kafka({ brokers: brokers.split(","), logLevel: kafkajs.logLevel.NOTHING });

export const keyedMessages = (events: InputEvent[]): RawMessage[] =>
  events.map((event) => ({ key: event.key, value: JSON.stringify(event) }));

/** Publishes in order, to a topic that exists. */
export async function publishRaw(topic: string, messages: RawMessage[], options: PublishOptions = {}): Promise<void> {
  const producer = client(options.brokers).producer({
    createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
    allowAutoTopicCreation: false,
    maxInFlightRequests: 1,
    ...(options.transaction && { idempotent: true, transactionalId: `test-${randomUUID()}` }),
  });
  await producer.connect();
  try {
    const transaction = options.transaction && (await producer.transaction());
    for (let from = 0; from < messages.length; from += MESSAGES_PER_REQUEST) {
      await (transaction ?? producer).send({ topic, messages: messages.slice(from, from + MESSAGES_PER_REQUEST) });
    }
    await transaction?.[options.transaction!]();
  } finally {
    await producer.disconnect();
  }
}

/** Publishes in order to several topics, a few messages at a time, as a live feed does. */
export async function publishToTopics(messages: (RawMessage & { topic: string })[], perRequest = 100): Promise<void> {
  const producer = client().producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner });
  await producer.connect();
  try {
    for (let from = 0; from < messages.length; from += perRequest) {
      const some = messages.slice(from, from + perRequest);
      const topics = [...new Set(some.map(({ topic }) => topic))];
      await producer.sendBatch({
        topicMessages: topics.map((topic) => ({ topic, messages: some.filter((each) => each.topic === topic) })),
      });
      await sleep(40);
    }
  } finally {
    await producer.disconnect();
  }
}

/** Publishes in a transaction that stays open, and so blocks the readers of its partitions, until its `commit`. */
export async function openTransaction(topic: string, messages: RawMessage[]) {
  const producer = client().producer({
    createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
    transactionalId: `test-${randomUUID()}`,
    maxInFlightRequests: 1,
  });
  await producer.connect();
  const transaction = await producer.transaction();
  await transaction.send({ topic, messages });
  return { commit: () => transaction.commit().finally(() => producer.disconnect()) };
}

/** The partition that Java's client picks for a key: murmur2, which kafkajs's default partitioner follows. */
export function javaPartition(key: string | Buffer, partitionCount: number): number {
  const partitionMetadata = Array.from({ length: partitionCount }, (_, partitionId) => ({ partitionId, leader: 0 }));
  return kafkajs.Partitioners.DefaultPartitioner()({ topic: "", partitionMetadata, message: { key, value: null } });
}

/**
 * Reads records with their keys and partitions until `isEnough`. Aborted ones are included, because kafkajs
 * cannot filter them reliably: use this to see where records are, and never to count them.
 */
export async function readPlacements(topics: string[], isEnough: (records: Placement[]) => boolean) {
  const consumer = client().consumer({ groupId: `test-${randomUUID()}`, readUncommitted: true, maxWaitTimeInMs: 100 });
  const records: Placement[] = [];
  await consumer.connect();
  try {
    await consumer.subscribe({ topics, fromBeginning: true });
    await consumer.run({
      autoCommit: false,
      eachBatch: async ({ batch: { topic, partition, messages } }) => {
        for (const { key, value } of messages) {
          records.push({ topic, partition, key: key?.toString(), value: String(value) });
        }
      },
    });
    await until(`records on ${topics.join(", ")}`, () => isEnough(records));
  } finally {
    await consumer.disconnect();
  }
  return records;
}

export interface Placement {
  topic: string;
  partition: number;
  key: string | undefined;
  value: string;
}

export async function asAdmin<T>(use: (admin: kafkajs.Admin) => Promise<T>, brokers?: string): Promise<T> {
  const admin = client(brokers).admin();
  await admin.connect();
  try {
    return await use(admin);
  } finally {
    await admin.disconnect();
  }
}

export function removeTopics(prefix: string): Promise<void> {
  return asAdmin(async (admin) => {
    const topics = (await admin.listTopics()).filter((topic) => topic.startsWith(`${prefix}.`));
    if (topics.length > 0) await admin.deleteTopics({ topics, timeout: 20_000 });
  });
}

const entriesOf = (config: Record<string, string>) => Object.entries(config).map(([name, value]) => ({ name, value }));

/** Also when a topic of that name has only just been deleted. */
export function createTopic(topic: string, numPartitions: number, config = {}, brokers?: string): Promise<void> {
  return asAdmin(async (admin) => {
    const topics = [{ topic, numPartitions, configEntries: entriesOf(config) }];
    await until(`${topic} to be created`, () => admin.createTopics({ topics, waitForLeaders: false }));
    await until(`${topic} to be known`, () => admin.fetchTopicOffsets(topic).catch(() => false));
  }, brokers);
}

/** Replaces all of a topic's own settings. */
export function configureTopic(name: string, config: Record<string, string>, brokers?: string): Promise<void> {
  const resource = { type: kafkajs.ConfigResourceTypes.TOPIC, name, configNames: Object.keys(config) };
  return asAdmin(async (admin) => {
    await admin.alterConfigs({ validateOnly: false, resources: [{ ...resource, configEntries: entriesOf(config) }] });
    await until(`the settings of ${name}`, async () => {
      const { resources } = await admin.describeConfigs({ includeSynonyms: false, resources: [resource] });
      return resources[0].configEntries.every(({ configName, configValue }) => config[configName] === configValue);
    });
  }, brokers);
}

export async function recreateTopic(topic: string, numPartitions: number): Promise<void> {
  await asAdmin((admin) => admin.deleteTopics({ topics: [topic] }));
  await createTopic(topic, numPartitions);
}

/** The prefix's internal topics, sorted, without `<prefix>.internal.`. */
export async function internalTopics(prefix: string): Promise<string[]> {
  const start = `${prefix}.internal.`;
  const topics = await asAdmin((admin) => admin.listTopics());
  return topics.flatMap((topic) => (topic.startsWith(start) ? topic.slice(start.length) : [])).sort();
}
