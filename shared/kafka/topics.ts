import type { Admin } from "kafkajs";
import { Failure, messageOf } from "../errors/errors.js";
import { withAdmin } from "./admin.js";
import { Cluster } from "./cluster.js";
import type { KafkaConfig } from "./kafka-config.js";
import { DESCRIBE_CONFIGS } from "./protocol/apis.js";
import { ConnectionError } from "./protocol/error-codes.js";
import type { TopicShape } from "./topic-writer.js";

const FIRST_CONTACT_MS = 3000;
const DEFAULT_MAX_BATCH_BYTES = 1024 * 1024;
const MAX_REPLICAS = 3;
const Resource = { topic: 2, broker: 4 } as const;
const BUILT_IN_DEFAULT = 5;

export interface TopicPlan {
  readonly topic: string;
  readonly partitionCount: number;
  readonly config: Readonly<Record<string, string>>;
}

/** Fails, naming the address and the cause, unless a broker answers within a few seconds. */
export async function checkReachable(config: KafkaConfig): Promise<void> {
  const cluster = new Cluster(config, FIRST_CONTACT_MS);
  try {
    await cluster.retry(() => cluster.listBrokers());
  } catch (error) {
    if (!(error instanceof ConnectionError)) throw error;
    const hungUp = /closed|ECONNRESET|EPIPE|disconnected/i.test(error.message);
    const advice = hungUp ? ". Check --kafka-tls, --kafka-cert and --kafka-sasl against the broker's listener" : "";
    throw new Failure(`Cannot reach ${messageOf(error)}${advice}`);
  } finally {
    cluster.close();
  }
}

/** Creates the topics that are missing, and returns once every broker that we ask knows them. */
export async function ensureTopics(cluster: Cluster, plans: readonly TopicPlan[]): Promise<void> {
  const missing: TopicPlan[] = [];
  for (const plan of plans) if (!(await cluster.retry(() => cluster.lookUp(plan.topic)))) missing.push(plan);
  if (missing.length === 0) return;
  const replicationFactor = await cluster.retry(() => replicationOf(cluster));
  await withAdmin(cluster.config, "create the topics", (admin) => create(admin, missing, replicationFactor));
  for (const { topic } of missing) await cluster.partitionsOf(topic);
}

async function create(admin: Admin, plans: TopicPlan[], replicationFactor: number): Promise<void> {
  const topics = plans.map(({ topic, partitionCount, config }) => ({
    topic,
    numPartitions: partitionCount,
    replicationFactor,
    configEntries: Object.entries(config).map(([name, value]) => ({ name, value })),
  }));
  // It returns false, and does not throw, when another service has just created some of them.
  await admin.createTopics({ topics, waitForLeaders: false });
}

/** The broker's setting, or up to three copies where it was left at Kafka's default of one. -1 leaves it to the broker. */
async function replicationOf(cluster: Cluster): Promise<number> {
  const brokers = await cluster.listBrokers();
  if (brokers.length === 1) return -1;
  const resources = [{ type: Resource.broker, name: String(brokers[0].id), keys: ["default.replication.factor"] }];
  const { results } = await cluster.request(brokers[0], "control", DESCRIBE_CONFIGS, { resources, synonyms: 0 });
  return results[0].configs[0]?.source === BUILT_IN_DEFAULT ? Math.min(brokers.length, MAX_REPLICAS) : -1;
}

export async function shapeOf(cluster: Cluster, topic: string): Promise<TopicShape> {
  const partitionCount = (await cluster.partitionsOf(topic)).length;
  const resources = [{ type: Resource.topic, name: topic, keys: ["max.message.bytes"] }];
  const { results } = await cluster.retry(() => cluster.askAnyBroker(DESCRIBE_CONFIGS, { resources, synonyms: 0 }));
  // Without the right to describe the topic there is no answer, and Kafka's default is the best guess.
  return { topic, partitionCount, maxBatchBytes: Number(results[0].configs[0]?.value ?? DEFAULT_MAX_BATCH_BYTES) };
}
