// The two seams at which the simulation takes over: a connection to a broker, and one to Redis.
import { ConnectionError } from "../../shared/clients/kafka/protocol/error-codes.js";
import { clock } from "./clock.js";
import type { FakeKafka } from "./fake-kafka.js";
import type { FakeRedis } from "./fake-redis.js";

/** They change nothing and are a third of the traffic, so most are answered at once. */
const LOOKUPS = new Set(["ApiVersions", "Metadata", "FindCoordinator", "DescribeConfigs", "ListOffsets"]);

export type Leg = "request" | "answer";

/** One process, as the network sees it. */
export interface Host {
  readonly kafka: FakeKafka;
  readonly redis: FakeRedis;
  isDead: boolean;
  frozenUntil: number;
  latencyMs(): number;
  /** Is told of each request and answer as it sets out, and may do harm. A late request arrives after its sender gave up. */
  passing(name: string, leg: Leg, request, answer?): "lost" | "late" | undefined;
}

/** A socket whose requests are answered in order. Any fault ends it, and all that waits on it. */
class Line {
  closed = false;
  private readonly waiting = [];

  constructor(protected readonly host: Host) {}

  close(): void {
    this.closed = true;
    for (const { reject } of this.waiting.splice(0)) this.toHost(() => reject(new ConnectionError("the line was cut")));
  }

  protected exchange(name: string, request, serve: (answer) => void) {
    return new Promise((resolve, reject) => {
      if (this.closed) return reject(new ConnectionError("the line was cut"));
      if (this.waiting.push({ name, request, serve, resolve, reject }) === 1) this.sendFirst();
    });
  }

  private sendFirst(): void {
    const { host } = this;
    const { name, request, serve, resolve } = this.waiting[0];
    this.toHost(() => {
      const fault = host.passing(name, "request", request);
      if (fault) this.close();
      if (fault === "late") clock.after(1 + host.latencyMs() * 1000, () => host.isDead || serve(() => {}));
      if (fault || host.isDead) return;
      this.whenAwake(() =>
        serve((answer) => {
          if (this.closed || host.isDead) return;
          if (host.passing(name, "answer", request, answer)) return this.close();
          this.toHost(() => {
            if (this.closed) return;
            this.waiting.shift();
            resolve(answer);
            if (this.waiting.length > 0) this.sendFirst();
          });
        }),
      );
    });
  }

  private toHost(action: () => void): void {
    const ms = this.host.latencyMs();
    if (ms === 0) this.whenAwake(action);
    else clock.after(ms, () => this.whenAwake(action));
  }

  /** Nothing leaves or reaches a dead process, so it never does anything again. */
  private whenAwake(action: () => void): void {
    if (this.host.isDead) return;
    if (this.host.frozenUntil <= clock.now) action();
    else clock.after(this.host.frozenUntil - clock.now + 1e-6, () => this.whenAwake(action));
  }
}

/** Stands in for shared/clients/kafka/connection.ts. */
export class Connection extends Line {
  constructor(config: { host: Host }) {
    super(config.host);
  }

  request({ name }, request) {
    const { host } = this;
    if (LOOKUPS.has(name) && !this.closed && !host.isDead && host.frozenUntil <= clock.now && host.latencyMs() < 0.9) {
      return Promise.resolve(host.kafka[name](request));
    }
    // The product reuses its buffers, and moves its positions.
    const sent = { ...request };
    sent.batches &&= request.batches.map(({ topic, partition, bytes }) => ({
      topic,
      partition,
      bytes: Buffer.from(bytes),
    }));
    sent.partitions &&= request.partitions.map((each) => ({ ...each }));
    return this.exchange(name, sent, (answer) => host.kafka.handle(name, sent, answer));
  }
}

/** What RedisClient uses of ioredis. */
class RedisConnection extends Line {
  defineCommand(name: string, { lua }): void {
    this[`${name}Buffer`] = (_keyCount, [key, ...args]) => {
      const texts = args.map((each) => Buffer.from(each).toString("latin1"));
      return this.ask(name, key, () => this.host.redis.evaluate(lua, key, texts));
    };
  }

  hmgetBuffer(key: string, ...fields: string[]) {
    return this.ask("HMGET", key, () => fields.map((field) => this.host.redis.hashes.get(key)?.get(field) ?? null));
  }

  disconnect(): void {
    this.close();
  }

  private async ask(name: string, key: string, compute) {
    const result = await this.exchange(name, { key }, (answer) => answer(compute()));
    if (result instanceof Error) throw result;
    return result;
  }
}

/** Stands in for shared/clients/redis/connect.ts. */
export const redisConnect = {
  COMMAND_TIMEOUT_MS: 10_000,
  nameOfRedis: () => "Redis",
  connectToRedis: async (config: { process: Host }) => new RedisConnection(config.process),
};
