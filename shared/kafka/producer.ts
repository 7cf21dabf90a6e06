import type { Cluster } from "./cluster.js";
import { INIT_PRODUCER_ID, PRODUCE } from "./protocol/apis.js";
import { nameOf, type TopicPartition } from "./protocol/by-topic.js";
import { check } from "./protocol/error-codes.js";
import type { ProducerIdentity } from "./records/batch-builder.js";
import type { OutgoingBatch } from "./topic-writer.js";

const REPLICATION_TIMEOUT_MS = 8000;

interface Numbered extends OutgoingBatch {
  readonly bytes: Buffer;
}

/**
 * Sends batches with sequence numbers, so that the broker drops one that is sent again.
 * One `send` runs at a time. After it fails, the producer is of no further use.
 */
export class Producer {
  private readonly sequences = new Map<string, number>();
  private readonly lastOffsets = new Map<string, number>();

  constructor(
    private readonly cluster: Cluster,
    private readonly identity: ProducerIdentity,
    private readonly transactionalId: string | null,
  ) {}

  static async withoutTransactions(cluster: Cluster): Promise<Producer> {
    const identity = await cluster.retry(async () => {
      const answer = await cluster.askAnyBroker(INIT_PRODUCER_ID, { transactionalId: null, timeoutMs: 0 });
      check(answer.error, "a producer id");
      return answer;
    });
    return new Producer(cluster, identity, null);
  }

  /** The offset of the last record that was sent to a partition. */
  lastOffset(partition: TopicPartition): number {
    return this.lastOffsets.get(nameOf(partition)) ?? -1;
  }

  async send(batches: readonly OutgoingBatch[]): Promise<void> {
    // A request takes one batch a partition, so a partition's nth batch goes in the nth round.
    const rounds: Map<string, Numbered>[] = [];
    for (const batch of batches) {
      const name = nameOf(batch);
      const sequence = this.sequences.get(name) ?? 0;
      this.sequences.set(name, (sequence + batch.builder.count) % 2 ** 31);
      const bytes = batch.builder.finish(this.identity, sequence, this.transactionalId !== null);
      const round = rounds.find((each) => !each.has(name)) ?? rounds[rounds.push(new Map()) - 1];
      round.set(name, { ...batch, bytes });
    }
    for (const round of rounds) await this.cluster.retry(() => this.sendRound(round));
  }

  /** Removes from `unsent` what the brokers take. */
  private async sendRound(unsent: Map<string, Numbered>): Promise<void> {
    const { cluster, transactionalId } = this;
    const requests = (await cluster.byLeader([...unsent.values()])).map(async ({ leader, led }) => {
      const request = { transactionalId, acks: -1, timeoutMs: REPLICATION_TIMEOUT_MS, batches: led };
      const { results } = await cluster.request(leader, "produce", PRODUCE, request);
      for (const result of results) {
        if (result.error !== 0) continue;
        const { builder } = unsent.get(nameOf(result))!;
        unsent.delete(nameOf(result));
        this.lastOffsets.set(nameOf(result), result.baseOffset + builder.count - 1);
        builder.release();
      }
      for (const result of results) check(result.error, `a write to ${nameOf(result)}`);
    });
    for (const outcome of await Promise.allSettled(requests)) if (outcome.status === "rejected") throw outcome.reason;
  }
}
