import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster } from "./cluster.js";
import { addressText } from "./kafka-config.js";
import type { Api } from "./protocol/api.js";
import { CREATE_TOPICS, DELETE_TOPICS, DESCRIBE_CONFIGS } from "./protocol/admin-apis.js";
import { check, Code, KafkaError } from "./protocol/error-codes.js";
import { checkSettings, Resource, type TopicPlan } from "./topic-settings.js";

const MAX_REPLICAS = 3;
const BUILT_IN_DEFAULT = 5;
const CONTROLLER_TIMEOUT_MS = 8000;
const FORGET_WITHIN_MS = 30_000;
const POLL_MS = 50;

/** Checks the topics that exist and creates the others. Returns once every broker that we ask knows them. */
export async function ensureTopics(cluster: Cluster, plans: readonly TopicPlan[]): Promise<void> {
  const missing: TopicPlan[] = [];
  for (const plan of plans) {
    if (await cluster.find(plan.topic)) await checkSettings(cluster, plan);
    else missing.push(plan);
  }
  if (missing.length === 0) return;
  const brokers = await cluster.retry(() => cluster.listBrokers());
  const replicas = brokers.length === 1 ? -1 : await cluster.retry(() => replicationOf(cluster));
  await cluster.retry(() => create(cluster, missing, replicas));

  const lone: string[] = [];
  for (const { topic, shouldExist } of missing) {
    if ((await cluster.retry(() => cluster.topic(topic))).replicas === 1) lone.push(topic);
    if (shouldExist) cluster.warn(`The input topic ${topic} did not exist, and was created empty. Check its name.`);
  }
  if (lone.length > 0 && brokers.length > 1) {
    cluster.warn(
      `These topics were created with one replica, though the cluster has ${brokers.length} brokers: ${lone.join(", ")}. ` +
        "They are lost if that broker is. See the brokers' default.replication.factor.",
    );
  }
}

/** Ignores topics that do not exist. Returns once no broker lists them, so that a start right after it makes new ones. */
export async function deleteTopics(cluster: Cluster, topics: string[], patienceMs = FORGET_WITHIN_MS): Promise<void> {
  const ids = new Map<string, string>();
  for (const topic of topics) {
    const info = await cluster.find(topic);
    if (info) ids.set(topic, info.id);
  }
  await cluster.retry(async () => {
    const { results } = await askController(cluster, DELETE_TOPICS, { topics, timeoutMs: CONTROLLER_TIMEOUT_MS });
    for (const { topic, error } of results) {
      if (error !== Code.UNKNOWN_TOPIC_OR_PARTITION) check(error, `deleting the topic ${topic}`);
    }
  });
  await cluster.retry(() => untilForgotten(cluster, ids, patienceMs));
}

/** The controller answers before the brokers know. Ids are compared, since a client may create a topic again at once. */
async function untilForgotten(cluster: Cluster, ids: Map<string, string>, patienceMs: number): Promise<void> {
  const deadline = performance.now() + patienceMs;
  for (const broker of await cluster.listBrokers()) {
    for (const [topic, id] of ids) {
      while ((await cluster.lookUp(topic, broker))?.id === id) {
        if (performance.now() > deadline) {
          throw new KafkaError(`The broker ${addressText(broker)} still lists the deleted topic ${topic}`);
        }
        await sleep(POLL_MS);
      }
    }
  }
}

async function create(cluster: Cluster, plans: TopicPlan[], replicas: number): Promise<void> {
  const topics = plans.map(({ topic, partitionCount, config }) => ({
    topic,
    partitionCount,
    replicas,
    assignments: [],
    configs: Object.entries(config).map(([name, value]) => ({ name, value })),
  }));
  const request = { topics, timeoutMs: CONTROLLER_TIMEOUT_MS, validateOnly: 0 };
  for (const { topic, error, message } of (await askController(cluster, CREATE_TOPICS, request)).results) {
    // Another service may have just created it.
    if (error !== Code.TOPIC_ALREADY_EXISTS) check(error, `creating the topic ${topic}`, message);
  }
}

async function askController<Q, R>(cluster: Cluster, api: Api<Q, R>, request: Q): Promise<R> {
  const controller = (await cluster.listBrokers()).find(({ isController }) => isController);
  return controller ? cluster.request(controller, "control", api, request) : cluster.askAnyBroker(api, request);
}

/**
 * The replication factor for new topics: up to three if the broker still has Kafka's default of one. Otherwise -1,
 * which means the broker's own setting.
 */
async function replicationOf(cluster: Cluster): Promise<number> {
  const brokers = await cluster.listBrokers();
  const resources = [{ type: Resource.broker, name: String(brokers[0].id), keys: ["default.replication.factor"] }];
  const { results } = await cluster.request(brokers[0], "control", DESCRIBE_CONFIGS, { resources, synonyms: 0 });
  return results[0].configs[0]?.source === BUILT_IN_DEFAULT ? Math.min(brokers.length, MAX_REPLICAS) : -1;
}
