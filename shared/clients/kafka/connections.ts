import { setMaxListeners } from "node:events";
import { Failure } from "../../process/errors.js";
import { pause } from "../../process/waiting/pause.js";
import { Connection, type RequestOptions } from "./connection.js";
import { type Address, addressText, type KafkaConfig, LOOKUP_TIMEOUT_MS } from "./kafka-config.js";
import type { Credentials } from "./login/log-in.js";
import { needsToken } from "./login/sasl.js";
import { Tokens } from "./login/tokens.js";
import type { Api } from "./protocol/api.js";
import * as apis from "./protocol/apis.js";
import { check } from "./protocol/error-codes.js";

/**
 * Names a connection to a broker for one purpose. A broker answers the requests on a connection in order, so requests
 * that may wait long get their own lane.
 */
export type Lane = "control" | "produce" | `fetch ${string}`;

type Supports = (api: Api<unknown, unknown>) => boolean;

/** The requests that each broker supports, by address. It outlives the connections, so each broker is asked once. */
const brokersAsked = new WeakMap<KafkaConfig, Map<string, Supports>>();

/**
 * The connections to a cluster's brokers. Before it sends a request, it checks that the broker supports it, and waits
 * until any throttling is over.
 */
export class Connections {
  private readonly open = new Map<string, Connection>();
  /** When a broker throttles, it answers at once, but then stops reading that connection for a while (KIP-219). */
  private readonly mutedUntil = new Map<string, number>();
  private readonly supported: Map<string, Supports>;
  private readonly closing = new AbortController();

  constructor(
    private readonly config: KafkaConfig,
    private readonly warn: (message: string, kind: string) => void,
  ) {
    this.supported = brokersAsked.get(config) ?? new Map<string, Supports>();
    brokersAsked.set(config, this.supported);
    setMaxListeners(0, this.closing.signal);
  }

  get closed(): boolean {
    return this.closing.signal.aborted;
  }

  async request<Q, R>(to: Address, lane: Lane, api: Api<Q, R>, request: Q, options?: RequestOptions): Promise<R> {
    const broker = addressText(to);
    const id = `${lane} ${broker}`;
    const supports = this.supported.get(broker) ?? (await this.askVersions(id, to));
    if (!supports(api)) throw this.tooOld(broker, api, supports);
    if (this.mutedUntil.has(id)) await this.waitOut(id);

    const answer = await this.send(id, to, api, request, options);
    const { throttleMs = 0 } = answer as { throttleMs?: number };
    if (throttleMs > 0) {
      this.mutedUntil.set(id, performance.now() + throttleMs);
      this.warn(
        `Kafka at ${broker} throttles ${api.name} requests for ${throttleMs} ms, because a quota is used up.`,
        "throttle",
      );
    }
    return answer;
  }

  /** Returns when no broker throttles the lane. */
  async unthrottled(lane: Lane): Promise<void> {
    for (const id of [...this.mutedUntil.keys()]) if (id.startsWith(lane)) await this.waitOut(id);
  }

  close(): void {
    this.closing.abort();
    for (const connection of this.open.values()) connection.close();
  }

  private async send<Q, R>(id: string, to: Address, api: Api<Q, R>, request: Q, options?: RequestOptions): Promise<R> {
    const connection = this.usable(id);
    const { sasl, brokers } = this.config;
    if (!needsToken(sasl)) return (connection ?? this.connect(id, to, sasl)).request(api, request, options);

    const tokens = Tokens.of(sasl, brokers);
    tokens.renewEarly((message) => this.warn(message, "renewal"));
    if (connection) return connection.request(api, request, options);
    // The token comes first, so that a slow token server is not reported as a slow broker.
    const credentials = { ...sasl, tokens, token: await tokens.get() };
    return (this.usable(id) ?? this.connect(id, to, credentials)).request(api, request, options);
  }

  private usable(id: string): Connection | undefined {
    if (this.closed) throw new Error("the connections to Kafka were closed");
    const connection = this.open.get(id);
    if (connection?.spent) connection.close();
    return connection?.closed ? undefined : connection;
  }

  private connect(id: string, to: Address, credentials: Credentials | undefined): Connection {
    const connection = new Connection({ ...this.config, credentials }, to);
    this.open.set(id, connection);
    return connection;
  }

  private async waitOut(id: string): Promise<void> {
    const until = this.mutedUntil.get(id) ?? 0;
    if (until > performance.now()) await pause(until - performance.now(), this.closing.signal);
    if (this.mutedUntil.get(id) === until) this.mutedUntil.delete(id);
  }

  private async askVersions(id: string, to: Address): Promise<Supports> {
    const options = { timeoutMs: LOOKUP_TIMEOUT_MS };
    const { error, ranges } = await this.send(id, to, apis.API_VERSIONS, {}, options);
    check(error, "its list of requests");
    const supports: Supports = ({ key, version }) =>
      ranges.some((range) => range.key === key && range.oldest <= version && version <= range.newest);
    this.supported.set(addressText(to), supports);
    return supports;
  }

  /** Without this error, the broker would hang up on the unknown request, which looks like a network fault. */
  private tooOld(broker: string, wanted: Api<unknown, unknown>, supports: Supports): Failure {
    // Ask again next time, because the broker may be upgraded while this process runs.
    this.supported.delete(broker);
    const lacking = [...new Set([wanted, ...Object.values(apis)])].filter((api) => !supports(api));
    const names = lacking.map(({ name, version }) => `${name} v${version}`).join(", ");
    return new Failure(`Kafka at ${broker} lacks ${names}. pricestream needs Kafka 3.0 or newer.`);
  }
}
