import kafkajs from "kafkajs";
import { requiredVariable } from "../environment.js";
import { keyedMessages } from "../kafka-client.js";
import type { InputEvent } from "../verifier/history.js";
import { Random } from "./random.js";

export interface Interleaving {
  seed: number;
  producerCount: number;
  maxEventsPerSend: number;
  /** Called after each send, while transactions are open. */
  onSend?(sentCount: number): Promise<void>;
}

type Ending = "commit" | "abort" | "abandon";

/**
 * Publishes `events` through producers whose transactions overlap. Some commit, some abort, and some are abandoned, for
 * the producer's successor to abort. Those that do not commit also hold an invalid message. Returns the committed events.
 */
export async function publishInterleaved(topic: string, events: InputEvent[], plan: Interleaving) {
  const random = new Random(plan.seed);
  const kafka = new kafkajs.Kafka({
    brokers: requiredVariable("KAFKA_BROKERS").split(","),
    logLevel: kafkajs.logLevel.NOTHING,
  });
  const connect = async (index: number) => {
    const producer = kafka.producer({
      createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
      transactionalId: `${topic}-publisher-${index}`,
      maxInFlightRequests: 1,
      retry: { initialRetryTime: 20, retries: 12 },
    });
    await producer.connect();
    return producer;
  };
  const producers = await Promise.all(Array.from({ length: plan.producerCount }, (_, index) => connect(index)));
  const open = new Map<number, { transaction: kafkajs.Transaction; ending: Ending }>();
  const end = async (index: number) => {
    const { transaction, ending } = open.get(index)!;
    open.delete(index);
    if (ending !== "abandon") return transaction[ending]();
    await producers[index].disconnect();
    producers[index] = await connect(index);
    await (await producers[index].transaction()).abort();
  };

  const committed: InputEvent[] = [];
  try {
    for (let sentCount = 0; sentCount < events.length;) {
      const index = random.integer(0, producers.length - 1);
      if (!open.has(index)) {
        const ending = random.pick<Ending>(["commit", "commit", "commit", "abort", "abort", "abandon"]);
        open.set(index, { transaction: await producers[index].transaction(), ending });
      }
      const { transaction, ending } = open.get(index)!;
      const part = events.slice(sentCount, sentCount + random.integer(1, plan.maxEventsPerSend));
      const invalid = ending === "commit" ? [] : [{ key: part[0].key, value: "not JSON" }];
      await transaction.send({ topic, messages: [...keyedMessages(part), ...invalid] });
      if (ending === "commit") committed.push(...part);
      sentCount += part.length;
      await plan.onSend?.(sentCount);
      if (random.chance(0.4)) await end(index);
    }
    for (const index of [...open.keys()]) await end(index);
  } finally {
    await Promise.all(producers.map((producer) => producer.disconnect()));
  }
  return committed;
}
