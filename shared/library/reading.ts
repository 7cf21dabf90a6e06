import { Cluster } from "../clients/kafka/cluster.js";
import type { KafkaConfig } from "../clients/kafka/kafka-config.js";
import { listOffsets, offsetsFrom } from "../clients/kafka/offsets.js";
import { arriving, readRange } from "../clients/kafka/read-topic.js";
import { type Message, valueText } from "../clients/kafka/records/message.js";
import { spelledKey } from "../clients/kafka/records/raw-record.js";
import { Failure } from "../process/errors.js";
import type { Log } from "../process/log.js";
import { checkFrom } from "./option-checks.js";
import type { From, Sink } from "./types.js";

type Form = Pick<Sink<unknown>, "isEncoded">;

const isTombstone = ({ valueStart }: Message): boolean => valueStart < 0;

function valueOf<T>(message: Message, { isEncoded }: Form): T {
  const { bytes, valueStart, valueEnd } = message;
  return (isEncoded ? Buffer.from(bytes.subarray(valueStart, valueEnd)) : JSON.parse(valueText(message)!)) as T;
}

/** It leaves out tombstones. */
export function valuesOf<T>(messages: readonly Message[], form: Form): T[] {
  return messages.filter((message) => !isTombstone(message)).map((message) => valueOf(message, form));
}

/** A sink's values, as its messages are added. Of a compacted sink, only each key's newest. */
export class Contents<T> {
  private readonly byKey = new Map<unknown, T>();

  constructor(private readonly sink: Sink<T>) {}

  get values(): T[] {
    return [...this.byKey.values()];
  }

  add(messages: readonly Message[]): this {
    const { byKey, sink } = this;
    for (const message of messages) {
      const key = sink.compacted ? spelledKey(message) : byKey.size;
      if (isTombstone(message)) byKey.delete(key);
      else byKey.set(key, valueOf(message, sink));
    }
    return this;
  }
}

export interface Reading extends Form {
  readonly from: From | undefined;
  /** Whether it waits for more at the topic's end. */
  readonly follows: boolean;
  /** Any of them ends it. */
  readonly signals: readonly (AbortSignal | undefined)[];
}

/** The committed values of a topic, each partition's in order. It has connections of its own until it ends. */
export async function* readValues<T>(
  kafka: KafkaConfig,
  topic: string,
  reading: Reading,
  log: Log,
): AsyncGenerator<T, void> {
  const from = checkFrom(reading.from);
  const cluster = new Cluster(kafka, { warn: (message) => log.warn(message) });
  const close = (): void => cluster.close();
  const isOver = (): boolean => reading.signals.some((signal) => signal?.aborted);
  for (const signal of reading.signals) signal?.addEventListener("abort", close);
  try {
    if (isOver()) return;
    for await (const messages of batchesOf(cluster, topic, from, reading.follows)) {
      // All at once, because the messages' buffer is reused.
      for (const value of valuesOf<T>(messages, reading)) {
        if (isOver()) return;
        yield value;
      }
    }
  } catch (error) {
    if (!isOver()) throw error;
  } finally {
    for (const signal of reading.signals) signal?.removeEventListener("abort", close);
    close();
  }
}

async function* batchesOf(cluster: Cluster, topic: string, from: From, follows: boolean): AsyncIterable<Message[]> {
  if (!(await cluster.find(topic))) throw new Failure(`There is no topic ${topic}. Check the prefix.`);
  const starts = await offsetsFrom(cluster, topic, from);
  if (follows) for await (const [messages] of arriving(cluster, starts)) yield messages;
  for (const [i, end] of (await listOffsets(cluster, starts, "stable")).entries())
    yield* readRange(cluster, starts[i], end.offset);
}
