import type { Address } from "./kafka-config.js";
import type { TopicPartition } from "./protocol/by-topic.js";
import { KafkaError, StaleAnswer } from "./protocol/error-codes.js";

export interface TopicInfo {
  /** A topic that is deleted and created again under the same name gets a new id. */
  readonly id: string;
  readonly leaders: readonly (Address | undefined)[];
  /** The epoch of each partition. It rises whenever the partition gets a new leader. */
  readonly leaderEpochs: readonly number[];
  readonly replicas: number;
}

/** A cache of topic metadata. It never goes back to an older leader (KIP-320). */
export class KnownTopics {
  private readonly newest = new Map<string, TopicInfo>();
  private readonly fresh = new Set<string>();
  private readonly pinnedIds = new Map<string, string>();

  /** Undefined when the topic must be looked up. */
  get(topic: string): TopicInfo | undefined {
    return this.fresh.has(topic) ? this.newest.get(topic) : undefined;
  }

  /** Reads carry this epoch. A broker that knows an older or a newer one refuses the read. */
  leaderEpoch({ topic, partition }: TopicPartition): number {
    return this.newest.get(topic)?.leaderEpochs[partition] ?? -1;
  }

  learn(topic: string, info: TopicInfo): TopicInfo {
    if ((this.pinnedIds.get(topic) ?? info.id) !== info.id) {
      throw new KafkaError(`The topic ${topic} was deleted and created again`);
    }
    const known = this.newest.get(topic);
    const isOlder = (epoch: number, partition: number): boolean => epoch >= 0 && epoch < known!.leaderEpochs[partition];
    if (known?.id === info.id && info.leaderEpochs.some(isOlder)) {
      throw new StaleAnswer(`A broker names a leader of ${topic} that has been replaced`);
    }
    this.newest.set(topic, info);
    this.fresh.add(topic);
    return info;
  }

  pin(topic: string, id: string): void {
    if (!this.pinnedIds.has(topic)) this.pinnedIds.set(topic, id);
  }

  expire(): void {
    this.fresh.clear();
  }
}
