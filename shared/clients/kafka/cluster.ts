import { setTimeout as sleep } from "node:timers/promises";
import type { RequestOptions } from "./connection.js";
import { Connections, type Lane } from "./connections.js";
import { type Address, addressText, type Compression, type KafkaConfig, LOOKUP_TIMEOUT_MS } from "./kafka-config.js";
import { KnownTopics, type TopicInfo } from "./known-topics.js";
import { TokenUnavailable } from "./login/token.js";
import type { Api, RequestOf } from "./protocol/api.js";
import { FIND_COORDINATOR, METADATA } from "./protocol/apis.js";
import { nameOf, type TopicPartition } from "./protocol/by-topic.js";
import { BrokerError, check, Code, ConnectionError, hasCode, StaleAnswer } from "./protocol/error-codes.js";

const RETRY_FOR_MS = 30_000;
const QUIET_RETRY_MS = 2000;
const WARN_EVERY_MS = 60_000;

export interface ClusterOptions {
  /** With `Infinity`, there are warnings instead of an error. */
  readonly retryForMs?: number;
  /** Called for problems that do not make a request fail. */
  readonly warn?: (message: string) => void;
}

export interface Coordinator {
  readonly key: string;
  readonly isTransaction: 0 | 1;
}

/** Finds the broker for each request, and retries after temporary errors. Closing it fails all pending requests. */
export class Cluster {
  readonly topics = new KnownTopics();
  readonly connections: Connections;
  readonly compression: Compression;
  private readonly coordinators = new Map<string, Address>();
  private readonly warnedAt = new Map<string, number>();
  private brokers: Address[];

  constructor(
    config: KafkaConfig,
    private readonly options: ClusterOptions = {},
  ) {
    this.brokers = [...config.brokers];
    this.compression = config.compression ?? "none";
    this.connections = new Connections(config, (message, kind) => this.warn(message, kind));
  }

  /** Opens a cluster, passes it to `use`, and closes it afterwards. */
  static async during<T>(
    config: KafkaConfig,
    use: (cluster: Cluster) => Promise<T>,
    options?: ClusterOptions,
  ): Promise<T> {
    const cluster = new Cluster(config, options);
    try {
      return await use(cluster);
    } finally {
      cluster.close();
    }
  }

  get closed(): boolean {
    return this.connections.closed;
  }

  /** Gives at most one warning of each `kind` per minute. */
  warn(message: string, kind = message): void {
    if (performance.now() - (this.warnedAt.get(kind) ?? -Infinity) < WARN_EVERY_MS) return;
    this.warnedAt.set(kind, performance.now());
    this.options.warn?.(message);
  }

  request<Q, R>(to: Address, lane: Lane, api: Api<Q, R>, request: Q, options?: RequestOptions): Promise<R> {
    return this.connections.request(to, lane, api, request, options);
  }

  /**
   * Repeats `attempt` while a broker is busy or unreachable, or a leader moves. `attempt` must be safe to run twice.
   */
  async retry<T>(attempt: () => Promise<T>): Promise<T> {
    let troubledSince: number | undefined;
    for (let waitMs = 2; ; waitMs = Math.min(waitMs * 1.5, 250)) {
      try {
        return await attempt();
      } catch (error) {
        if (!this.mayRetry(error, (troubledSince ??= Date.now()))) throw error;
        await sleep(waitMs);
      }
    }
  }

  /**
   * Whether to retry after this error. If a leader or coordinator may have moved, the next request looks it up again.
   */
  mayRetry(error: unknown, troubledSince: number): boolean {
    const stale = error instanceof StaleAnswer;
    const moved = stale || error instanceof ConnectionError || (error instanceof BrokerError && error.moved);
    if (!moved && !(error instanceof BrokerError && error.busy)) return false;
    if (moved) {
      this.topics.expire();
      this.coordinators.clear();
    }
    if (stale) this.warn(`${error.message}; asking again`, "stale");
    if (error instanceof TokenUnavailable) this.warn(`${error.message}. Waiting for a token.`, "token");
    // The broker that we ask for metadata may be the one that is out of date.
    if (stale || hasCode(error, Code.FENCED_LEADER_EPOCH)) this.askLast(this.brokers[0]);
    error.retriedMs = Date.now() - troubledSince;
    if (this.options.retryForMs === Infinity && error.retriedMs > QUIET_RETRY_MS) {
      const seconds = Math.round(error.retriedMs / 1000);
      this.warn(
        `A request has kept failing for ${seconds} s, and is tried again. The cause: ${error.message}`,
        "retry",
      );
    }
    return !this.closed && error.retriedMs < (this.options.retryForMs ?? RETRY_FOR_MS);
  }

  async listBrokers(): Promise<(Address & { id: number; isController: boolean })[]> {
    const { brokers, controller } = await this.askAnyBroker(METADATA, metadataOf([]));
    return brokers.map((broker) => ({ ...broker, isController: broker.id === controller }));
  }

  /** All that we are allowed to describe. */
  async listTopics(): Promise<string[]> {
    const { topics } = await this.askAnyBroker(METADATA, { ...metadataOf([]), topics: null });
    return topics.map(({ name }) => name);
  }

  /** Fetches fresh metadata from `broker`, or else from any broker. Undefined if there is no such topic. */
  async lookUp(topic: string, broker?: Address): Promise<TopicInfo | undefined> {
    const request = metadataOf([topic]);
    const answer = await (broker
      ? this.request(broker, "control", METADATA, request)
      : this.askAnyBroker(METADATA, request));
    const known = new Set(this.brokers.map(addressText));
    this.brokers.push(...answer.brokers.filter((each) => !known.has(addressText(each))));
    const [{ error, id, partitions }] = answer.topics;
    if (error === Code.UNKNOWN_TOPIC_OR_PARTITION) return undefined;
    check(error, `the topic ${topic}`);
    partitions.sort((a, b) => a.partition - b.partition);
    return this.topics.learn(topic, {
      id,
      leaders: partitions.map(({ leader }) => answer.brokers.find((each) => each.id === leader)),
      leaderEpochs: partitions.map(({ leaderEpoch }) => leaderEpoch),
      replicas: partitions[0]?.replicas.length ?? 0,
    });
  }

  /** The same as `lookUp`, through temporary faults. */
  find(topic: string): Promise<TopicInfo | undefined> {
    return this.retry(() => this.lookUp(topic));
  }

  async topic(topic: string): Promise<TopicInfo> {
    return this.topics.get(topic) ?? existing(topic, await this.lookUp(topic));
  }

  /** Returns the topic's id. From now on, a look-up fails if it finds a different id. */
  async pin(topic: string): Promise<string> {
    const { id } = await this.retry(() => this.topic(topic));
    this.topics.pin(topic, id);
    return id;
  }

  /** Fails if the pinned topic of these partitions has been replaced. It asks their leaders, which know it first. */
  confirmPinned(partitions: readonly TopicPartition[]): Promise<void> {
    const [{ topic }] = partitions;
    return this.retry(async () => {
      for (const { leader } of await this.byLeader(partitions)) existing(topic, await this.lookUp(topic, leader));
    });
  }

  async partitionsOf(topic: string): Promise<TopicPartition[]> {
    const { leaders } = await this.retry(() => this.topic(topic));
    return leaders.map((_, partition) => ({ topic, partition }));
  }

  async byLeader<P extends TopicPartition>(partitions: readonly P[]): Promise<{ leader: Address; led: P[] }[]> {
    const groups = new Map<string, { leader: Address; led: P[] }>();
    for (const each of partitions) {
      const leader = (this.topics.get(each.topic) ?? (await this.topic(each.topic))).leaders[each.partition];
      if (!leader) throw new BrokerError(Code.LEADER_NOT_AVAILABLE, nameOf(each));
      if (!groups.get(addressText(leader))?.led.push(each)) groups.set(addressText(leader), { leader, led: [each] });
    }
    return [...groups.values()];
  }

  async askCoordinator<Q, R>(of: Coordinator, api: Api<Q, R>, request: Q, options?: RequestOptions): Promise<R> {
    const id = `${of.isTransaction} ${of.key}`;
    let address = this.coordinators.get(id);
    if (!address) {
      const answer = await this.askAnyBroker(FIND_COORDINATOR, of);
      check(answer.error, `the coordinator of ${of.key}`);
      this.coordinators.set(id, (address = answer));
    }
    return this.request(address, "control", api, request, options);
  }

  async askAnyBroker<Q, R>(api: Api<Q, R>, request: Q): Promise<R> {
    let failure: unknown;
    for (const broker of [...this.brokers]) {
      try {
        return await this.request(broker, "control", api, request, { timeoutMs: LOOKUP_TIMEOUT_MS });
      } catch (error) {
        if (!(error instanceof ConnectionError) || error instanceof TokenUnavailable) throw error;
        failure ??= error;
        this.askLast(broker);
      }
    }
    throw failure;
  }

  close(): void {
    this.connections.close();
  }

  private askLast(broker: Address): void {
    this.brokers = [...this.brokers.filter((other) => other !== broker), broker];
  }
}

function existing(topic: string, info: TopicInfo | undefined): TopicInfo {
  if (!info) throw new BrokerError(Code.UNKNOWN_TOPIC_OR_PARTITION, `the topic ${topic}`);
  return info;
}

function metadataOf(topics: string[]): RequestOf<typeof METADATA> {
  return { topics: topics.map((name) => ({ id: "", name })), create: 0, clusterRights: 0, topicRights: 0 };
}
