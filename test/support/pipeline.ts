import { randomBytes } from "node:crypto";
import { onTestFinished } from "vitest";
import type { ChildOptions } from "./child.js";
import { CLI_PATH, cliOutput } from "./cli.js";
import { requiredVariable } from "./environment.js";
import { parseJsonLines } from "./json-lines.js";
import { keyedMessages, publishRaw, removeTopics, type PublishOptions, type RawMessage } from "./kafka-client.js";
import { removeRedisKeys } from "./redis-keys.js";
import { Service } from "./service.js";
import { committedRows } from "./topic-contents.js";
import type { InputEvent } from "./verifier/history.js";
import { CANDLE_NAMES, RESULT_NAMES, type Results } from "./verifier/verify.js";

export const randomPrefix = (): string => `test-${randomBytes(6).toString("hex")}`;

/** A pipeline under a prefix of its own on the real servers, driven from outside. End it with `remove`. */
export class Pipeline {
  readonly prefix = randomPrefix();
  /** The build that later services and commands run. */
  cli = CLI_PATH;
  private readonly services: Service[] = [];

  /** `flags` go to every service. `env` goes to every command too, and may name other servers. */
  constructor(
    private readonly flags: string[] = [],
    readonly env: Record<string, string> = {},
  ) {}

  /** A pipeline that is removed when the current test ends. */
  static forThisTest(flags?: string[], env?: Record<string, string>): Pipeline {
    const pipeline = new Pipeline(flags, env);
    onTestFinished(() => pipeline.remove(), 30_000);
    return pipeline;
  }

  topic(name: string): string {
    return `${this.prefix}.${name}`;
  }

  /** Starts `up` or one service, and returns when it is ready. */
  async start(command: string | string[] = "up"): Promise<Service> {
    const service = this.spawn(command);
    await service.ready();
    return service;
  }

  /** Starts it, and does not wait. `more` adds to its environment. */
  spawn(command: string | string[] = "up", more: Record<string, string> = {}): Service {
    // Without these, `up` would start servers of its own.
    const env = { KAFKA_BROKERS: requiredVariable("KAFKA_BROKERS"), REDIS_URL: requiredVariable("REDIS_URL") };
    const service = new Service([command, "--prefix", this.prefix, this.flags].flat(), {
      cli: this.cli,
      env: { ...env, ...this.env, ...more },
    });
    this.services.push(service);
    return service;
  }

  /** Runs a one-shot command under this prefix. A failure shows the services' logs too. */
  async command(args: string[], options?: ChildOptions): Promise<string> {
    try {
      return await cliOutput([...args, "--prefix", this.prefix], {
        ...options,
        cli: this.cli,
        env: { ...this.env, ...options?.env },
      });
    } catch (error) {
      const logs = this.services.map((service) => `${service.commandLine}:\n${service.stderr.slice(-2000)}`);
      throw new Error([String(error), ...logs].join("\n"), { cause: error });
    }
  }

  publishRaw(messages: RawMessage[], options?: PublishOptions): Promise<void> {
    return publishRaw(this.topic("prices"), messages, { brokers: this.env.KAFKA_BROKERS, ...options });
  }

  publish(events: InputEvent[], options?: PublishOptions): Promise<void> {
    return this.publishRaw(keyedMessages(events), options);
  }

  async wait(): Promise<void> {
    await this.command(["wait"]);
  }

  async flushAndWait(): Promise<void> {
    await this.command(["produce", "--flush"]);
    await this.wait();
  }

  /** The committed rows of one result topic. Only `consume` knows how to reach servers that `env` describes. */
  async read(name: string) {
    if (Object.keys(this.env).length === 0) return committedRows(this.topic(name));
    return parseJsonLines(await this.command(["consume", name, "--exit"]));
  }

  /** Closes every window, and reads every result. */
  async finalResults(hasCandles = this.flags.includes("--candles")): Promise<Results> {
    await this.flushAndWait();
    const names = [...RESULT_NAMES, ...(hasCandles ? CANDLE_NAMES : [])];
    return Object.fromEntries(await Promise.all(names.map(async (name) => [name, await this.read(name)])));
  }

  /** Other servers than the common ones are left as they are, since they end with their test. */
  async remove(): Promise<void> {
    await Promise.all(this.services.map((service) => service.stop()));
    await Promise.all([removeRedisKeys(this.prefix), removeTopics(this.prefix)]);
  }
}
