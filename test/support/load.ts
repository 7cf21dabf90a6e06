import { setTimeout as sleep } from "node:timers/promises";
import kafkajs from "kafkajs";
import { requiredVariable } from "./environment.js";
import { dirtyFeed } from "./inputs/dirty-feed.js";
import { Random } from "./inputs/random.js";
import { randomWalk } from "./inputs/random-walk.js";
import { keyedMessages } from "./kafka-client.js";
import type { InputEvent } from "./verifier/history.js";

export interface LoadOptions {
  seed: number;
  eventsPerSecond?: number;
  keyCount?: number;
  /** Comma-separated. KAFKA_BROKERS unless given. */
  brokers?: string;
}

const TICK_MS = 40;
/** A load ends by itself after this long, even if nobody stops it. */
const MAX_SECONDS = 900;
const DIRT_WITHIN_MS = 3000;

/** Publishes a dirty random walk at a steady rate, to a topic that exists, from its construction until `stop`. */
export class Load {
  /** What Kafka has confirmed, in order. */
  readonly published: InputEvent[] = [];
  private isStopping = false;
  private readonly ended: Promise<void>;

  constructor(topic: string, options: LoadOptions) {
    this.ended = this.publish(topic, options);
    // `stop` reports the failure.
    this.ended.catch(() => {});
  }

  /** Returns all that was published. Fails if a send did, since the input is then unknown. */
  async stop(): Promise<InputEvent[]> {
    this.isStopping = true;
    await this.ended;
    return this.published;
  }

  private async publish(topic: string, options: LoadOptions): Promise<void> {
    const { seed, eventsPerSecond = 200, keyCount, brokers = requiredVariable("KAFKA_BROKERS") } = options;
    const walk = randomWalk(seed, eventsPerSecond * MAX_SECONDS, keyCount);
    const events = dirtyFeed(walk, new Random(seed), { withinMs: DIRT_WITHIN_MS });
    const producer = new kafkajs.Kafka({ brokers: brokers.split(","), logLevel: kafkajs.logLevel.NOTHING }).producer({
      createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
      allowAutoTopicCreation: false,
      idempotent: true,
      maxInFlightRequests: 1,
      retry: { retries: 60, maxRetryTime: 1000 },
    });
    await producer.connect();
    try {
      const startedAt = performance.now();
      while (!this.isStopping && this.published.length < events.length) {
        await sleep(TICK_MS);
        const dueCount = Math.floor(((performance.now() - startedAt) / 1000) * eventsPerSecond);
        const due = events.slice(this.published.length, Math.min(dueCount, this.published.length + 2000));
        if (due.length > 0) await producer.send({ topic, messages: keyedMessages(due) });
        this.published.push(...due);
      }
    } finally {
      await producer.disconnect();
    }
  }
}
