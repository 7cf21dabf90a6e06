import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import { readRange } from "../../shared/clients/kafka/read-topic.js";
import { keyText, type Message, valueObject } from "../../shared/clients/kafka/records/message.js";
import { extentOf } from "./result-topic.js";

const MAX_KEYS = 10_000;

/** The newest value of each key of a compacted topic. Above MAX_KEYS, the least recently changed keys are dropped. */
export class CompactedView<R extends object> {
  private readonly newest = new Map<string | null, R>();
  private offsets: number[] = [];
  private topicId: string | undefined;
  private reading: Promise<void> | undefined;

  constructor(private readonly topic: string) {}

  /** Reads only what was written since the last call. */
  async values(cluster: Cluster): Promise<R[]> {
    await (this.reading ??= this.catchUp(cluster).finally(() => (this.reading = undefined)));
    return [...this.newest.values()];
  }

  private async catchUp(cluster: Cluster): Promise<void> {
    const { id, ends } = await extentOf(cluster, this.topic);
    if (id !== this.topicId) {
      this.topicId = id;
      this.offsets = [];
      this.newest.clear();
    }
    for (const end of ends) {
      const from = { ...end, offset: this.offsets[end.partition] ?? 0 };
      for await (const messages of readRange(cluster, from, end.offset)) {
        this.take(messages);
        this.offsets[end.partition] = messages.at(-1)!.offset + 1;
      }
      this.offsets[end.partition] = end.offset;
    }
  }

  private take(messages: Message[]): void {
    // Parse only the last message of each key. Until Kafka compacts the topic, a fetch repeats most keys many times.
    for (const [key, message] of new Map(messages.map((each) => [keyText(each), each]))) {
      const result = valueObject<R>(message);
      this.newest.delete(key);
      if (result) this.newest.set(key, result);
    }
    for (const key of this.newest.keys()) {
      if (this.newest.size <= MAX_KEYS) break;
      this.newest.delete(key);
    }
  }
}
