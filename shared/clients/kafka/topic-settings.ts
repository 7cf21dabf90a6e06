import { Failure } from "../../process/errors.js";
import type { Cluster } from "./cluster.js";
import { DESCRIBE_CONFIGS } from "./protocol/admin-apis.js";
import { check, Code } from "./protocol/error-codes.js";
import type { TopicShape } from "./topic-writer.js";

export const Resource = { topic: 2, broker: 4 } as const;
const DEFAULT_MAX_BATCH_BYTES = 1024 * 1024;
const DEFAULT_TOMBSTONE_RETENTION_MS = 86_400_000;
const LIMITS = ["retention.ms", "retention.bytes"];

type Settings = Readonly<Record<string, string>>;

export interface TopicPlan {
  readonly topic: string;
  readonly partitionCount: number;
  readonly config: Settings;
  /** Whether results would be wrong if Kafka deleted its old records. */
  readonly holdsState?: boolean;
  /** Whether the user named this topic. If it does not exist, the name may be mistyped. */
  readonly shouldExist?: boolean;
}

export async function shapeOf(cluster: Cluster, topic: string): Promise<TopicShape> {
  const partitionCount = (await cluster.partitionsOf(topic)).length;
  const settings = await settingsOf(cluster, topic, ["max.message.bytes"]);
  // If the guess is too high, the first batch that the broker refuses lowers it.
  return { topic, partitionCount, maxBatchBytes: Number(settings?.["max.message.bytes"] ?? DEFAULT_MAX_BATCH_BYTES) };
}

/** How long a compacted topic keeps its tombstones. A reader that is away for longer may miss one. */
export async function tombstoneRetentionMs(cluster: Cluster, topic: string): Promise<number> {
  const settings = await settingsOf(cluster, topic, ["delete.retention.ms"]);
  return Number(settings?.["delete.retention.ms"] ?? DEFAULT_TOMBSTONE_RETENTION_MS);
}

/** Fails if an existing topic's cleanup policy would lose state or refuse our messages. Warns of smaller problems. */
export async function checkSettings(cluster: Cluster, { topic, config, holdsState }: TopicPlan): Promise<void> {
  const wanted = config["cleanup.policy"];
  if (!wanted) return;
  const found = await settingsOf(cluster, topic, ["cleanup.policy", ...LIMITS]);
  const policy = found?.["cleanup.policy"];
  if (policy === undefined) {
    if (holdsState)
      cluster.warn(`The settings of ${topic} may not be read. Make sure that it has cleanup.policy=compact.`);
    return;
  }
  const has = `The topic ${topic} has cleanup.policy=${policy}`;
  const limits = policy.includes("delete") ? LIMITS.filter((name) => Number(found![name]) >= 0) : [];
  const deletes = `${has} and ${limits.map((name) => `${name}=${found![name]}`).join(" and ")}, so Kafka deletes`;
  if (wanted === "delete") {
    if (policy.includes("compact"))
      throw new Failure(`${has}, but its messages have no keys. Set cleanup.policy=delete.`);
    const unwanted = limits.filter((name) => name in config).map((name) => `${name}=${config[name]}`);
    if (unwanted.length > 0)
      cluster.warn(`${deletes} what a stopped stage has not read. Set ${unwanted.join(" and ")}.`);
  } else if (limits.length > 0) {
    if (holdsState) throw new Failure(`${deletes} the state that is kept there. Set cleanup.policy=compact.`);
    cluster.warn(`${deletes} the values of keys that have not changed for a while. Set cleanup.policy=compact.`);
  } else if (!policy.includes("compact")) {
    cluster.warn(`${has} and no limit, so it grows for ever. Set cleanup.policy=compact.`);
  }
}

/** Undefined if we lack the right to read the topic's settings. */
function settingsOf(cluster: Cluster, topic: string, keys: string[]): Promise<Settings | undefined> {
  return cluster.retry(async () => {
    const resources = [{ type: Resource.topic, name: topic, keys }];
    const [{ error, configs }] = (await cluster.askAnyBroker(DESCRIBE_CONFIGS, { resources, synonyms: 0 })).results;
    if (error === Code.TOPIC_AUTHORIZATION_FAILED) return undefined;
    check(error, `the settings of ${topic}`);
    return Object.fromEntries(configs.map(({ name, value }) => [name, value]));
  });
}
