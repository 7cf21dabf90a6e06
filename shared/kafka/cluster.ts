import { setTimeout as sleep } from "node:timers/promises";
import { Connection, type RequestOptions } from "./connection.js";
import { type Address, addressText, type KafkaConfig } from "./kafka-config.js";
import { type Api, FIND_COORDINATOR, METADATA, type RequestOf } from "./protocol/apis.js";
import { nameOf, type TopicPartition } from "./protocol/by-topic.js";
import { BrokerError, check, Code, ConnectionError } from "./protocol/error-codes.js";

const RETRY_FOR_MS = 30_000;
const LOOKUP_TIMEOUT_MS = 4000;

/** A broker answers a connection in order, so requests that may wait get connections of their own. */
export type Lane = "control" | "produce" | `fetch ${string}`;

export interface TopicInfo {
  /** Differs between two topics of the same name, one made after the other was deleted. */
  readonly id: string;
  readonly leaders: readonly (Address | undefined)[];
}

export interface Coordinator {
  readonly key: string;
  readonly isTransaction: 0 | 1;
}

/** Knows which broker leads what, and keeps the connections to them. Closing it fails all that is under way. */
export class Cluster {
  private readonly connections = new Map<string, Connection>();
  private readonly topics = new Map<string, TopicInfo>();
  private readonly coordinators = new Map<string, Address>();
  private brokers: Address[];
  private isClosed = false;

  constructor(
    readonly config: KafkaConfig,
    private readonly retryForMs = RETRY_FOR_MS,
  ) {
    this.brokers = [...config.brokers];
  }

  /** Lends `use` a cluster, and closes it afterwards. */
  static async during<T>(config: KafkaConfig, use: (cluster: Cluster) => Promise<T>): Promise<T> {
    const cluster = new Cluster(config);
    try {
      return await use(cluster);
    } finally {
      cluster.close();
    }
  }

  get closed(): boolean {
    return this.isClosed;
  }

  async request<Q, R>(to: Address, lane: Lane, api: Api<Q, R>, request: Q, options?: RequestOptions): Promise<R> {
    if (this.isClosed) throw new Error("the connections to Kafka were closed");
    const id = `${lane} ${addressText(to)}`;
    let connection = this.connections.get(id);
    if (connection?.spent) connection.close();
    if (!connection || connection.closed) this.connections.set(id, (connection = new Connection(this.config, to)));
    return connection.request(api, request, options);
  }

  /** Repeats `attempt` while a broker is busy, moving or out of reach. It must be safe to do twice. */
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

  /** Whether the error may pass. If it says that something has moved, the next request looks it up again. */
  mayRetry(error: unknown, troubledSince: number): boolean {
    const moved = error instanceof ConnectionError || (error instanceof BrokerError && error.moved);
    if (moved) for (const known of [this.topics, this.coordinators]) known.clear();
    const passing = moved || (error instanceof BrokerError && error.busy);
    return passing && !this.isClosed && Date.now() - troubledSince < this.retryForMs;
  }

  async listBrokers(): Promise<(Address & { id: number })[]> {
    return (await this.askAnyBroker(METADATA, metadataOf([]))).brokers;
  }

  /** Asks afresh. Undefined when there is no such topic. */
  async lookUp(topic: string): Promise<TopicInfo | undefined> {
    const answer = await this.askAnyBroker(METADATA, metadataOf([topic]));
    const known = new Set(this.brokers.map(addressText));
    this.brokers.push(...answer.brokers.filter((broker) => !known.has(addressText(broker))));
    const [{ error, id, partitions }] = answer.topics;
    if (error === Code.UNKNOWN_TOPIC_OR_PARTITION) return undefined;
    check(error, `the topic ${topic}`);
    const leaders = partitions
      .sort((a, b) => a.partition - b.partition)
      .map(({ leader }) => answer.brokers.find((broker) => broker.id === leader));
    this.topics.set(topic, { id, leaders });
    return { id, leaders };
  }

  async topic(topic: string): Promise<TopicInfo> {
    const info = this.topics.get(topic) ?? (await this.lookUp(topic));
    if (!info) throw new BrokerError(Code.UNKNOWN_TOPIC_OR_PARTITION, `the topic ${topic}`);
    return info;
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

  forgetTopics(): void {
    this.topics.clear();
  }

  close(): void {
    this.isClosed = true;
    for (const connection of this.connections.values()) connection.close();
  }

  async askAnyBroker<Q, R>(api: Api<Q, R>, request: Q): Promise<R> {
    let failure: unknown;
    for (const broker of [...this.brokers]) {
      try {
        return await this.request(broker, "control", api, request, { timeoutMs: LOOKUP_TIMEOUT_MS });
      } catch (error) {
        if (!(error instanceof ConnectionError)) throw error;
        failure ??= error;
        this.brokers = [...this.brokers.filter((other) => other !== broker), broker];
      }
    }
    throw failure;
  }
}

function metadataOf(topics: string[]): RequestOf<typeof METADATA> {
  return { topics: topics.map((name) => ({ id: "", name })), create: 0, clusterRights: 0, topicRights: 0 };
}
