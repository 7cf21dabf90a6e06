import type { Cluster, Coordinator } from "./cluster.js";
import type { Generation } from "./group-member.js";
import type { GroupOffset } from "./offsets.js";
import { Producer } from "./producer.js";
import { ADD_OFFSETS_TO_TXN, ADD_PARTITIONS_TO_TXN, END_TXN } from "./protocol/apis.js";
import { DESCRIBE_TRANSACTIONS, INIT_PRODUCER_ID, TXN_OFFSET_COMMIT } from "./protocol/apis.js";
import { nameOf, type TopicPartition } from "./protocol/by-topic.js";
import { check, Code, ConnectionError } from "./protocol/error-codes.js";
import type { ProducerIdentity } from "./records/batch-builder.js";
import type { OutgoingBatch } from "./topic-writer.js";

const TRANSACTION_TIMEOUT_MS = 60_000;

/** A request of the transaction got no answer, and may yet take effect. */
export class TransactionInDoubt extends Error {}

/**
 * One transactional id's transactions, one after another. After any failure it is of no further use:
 * `open` it again, which ends whatever was left open, one way or the other.
 */
export class Transactions {
  private readonly producer: Producer;
  private readonly added = new Set<string>();
  private readonly coordinator: Coordinator;

  private constructor(
    private readonly cluster: Cluster,
    private readonly self: ProducerIdentity & { transactionalId: string },
  ) {
    this.producer = new Producer(cluster, self, self.transactionalId);
    this.coordinator = { key: self.transactionalId, isTransaction: 1 };
  }

  /** Also fences whoever used the id before. */
  private static open(cluster: Cluster, transactionalId: string): Promise<Transactions> {
    return cluster.retry(async () => {
      const request = { transactionalId, timeoutMs: TRANSACTION_TIMEOUT_MS };
      const answer = await cluster.askCoordinator(
        { key: transactionalId, isTransaction: 1 },
        INIT_PRODUCER_ID,
        request,
      );
      check(answer.error, `the transactional id ${transactionalId}`);
      return new Transactions(cluster, { transactionalId, producerId: answer.producerId, epoch: answer.epoch });
    });
  }

  /**
   * Opens the id, and ends its last transaction once more, the same way, on all that it may have written to.
   *
   * Kafka 4.4 can leave out a transaction's markers when a broker restarts, and still call it complete. Readers then
   * wait for ever, or the id's next marker decides the matter, maybe the other way. Writing the markers again
   * mends that and is harmless otherwise. What is left is a crash in the few ms between fencing and ending.
   */
  static async takeOver(
    cluster: Cluster,
    transactionalId: string,
    topics: readonly string[],
    group?: string,
  ): Promise<Transactions> {
    const partitions = (await Promise.all(topics.map((topic) => cluster.partitionsOf(topic)))).flat();
    const outcome = await cluster.retry(async () => {
      await cluster.byLeader(partitions); // A partition with no leader would be passed over again.
      return lastOutcome(cluster, transactionalId);
    });
    const transactions = await Transactions.open(cluster, transactionalId);
    if (outcome) {
      await transactions.enlist(partitions);
      if (group) await transactions.enlistGroup(group);
      await transactions.end(outcome);
    }
    return transactions;
  }

  /** Whether a transaction has begun, and is not known to have ended. */
  get isOpen(): boolean {
    return this.added.size > 0;
  }

  lastOffset(partition: TopicPartition): number {
    return this.producer.lastOffset(partition);
  }

  /** Enlists the batches' partitions. `send` does it too; this is for one who wants it done first. */
  async enlist(batches: readonly TopicPartition[]): Promise<void> {
    const fresh = new Map(batches.filter((each) => !this.added.has(nameOf(each))).map((each) => [nameOf(each), each]));
    if (fresh.size === 0) return;
    for (const name of fresh.keys()) this.added.add(name);
    await this.cluster.retry(async () => {
      const request = { ...this.self, partitions: [...fresh.values()] };
      const { results } = await this.cluster
        .askCoordinator(this.coordinator, ADD_PARTITIONS_TO_TXN, request)
        .catch(giveUpIfLost);
      const causeFirst = results.toSorted((a) => (a.error === Code.OPERATION_NOT_ATTEMPTED ? 1 : -1));
      for (const result of causeFirst) check(result.error, `adding ${nameOf(result)} to a transaction`);
    });
  }

  async send(batches: readonly OutgoingBatch[]): Promise<void> {
    await this.enlist(batches);
    await this.producer.send(batches);
  }

  /** Fails if `generation` is over. The broker would commit all the same, so the caller must not go on. */
  async sendOffsets(generation: Generation, offsets: readonly GroupOffset[]): Promise<void> {
    const { cluster, self } = this;
    const { group, memberId } = generation;
    await this.enlistGroup(group);
    await cluster.retry(async () => {
      const request = {
        ...self,
        group,
        generation: generation.number,
        memberId,
        instanceId: null,
        offsets: offsets.map((offset) => ({ ...offset, leaderEpoch: -1 })),
      };
      const coordinator = { key: group, isTransaction: 0 } as const;
      const { results } = await cluster.askCoordinator(coordinator, TXN_OFFSET_COMMIT, request).catch(giveUpIfLost);
      for (const result of results) check(result.error, `the offset of ${nameOf(result)}`);
    });
  }

  async end(outcome: "commit" | "abort"): Promise<void> {
    await this.cluster.retry(async () => {
      const request = { ...this.self, commit: outcome === "commit" ? 1 : 0 };
      const { error } = await this.cluster.askCoordinator(this.coordinator, END_TXN, request).catch(giveUpIfLost);
      check(error, `the ${outcome} of a transaction`);
    });
    this.added.clear();
  }

  private enlistGroup(group: string): Promise<void> {
    return this.cluster.retry(async () => {
      const request = { ...this.self, group };
      const { error } = await this.cluster
        .askCoordinator(this.coordinator, ADD_OFFSETS_TO_TXN, request)
        .catch(giveUpIfLost);
      check(error, `adding the offsets of ${group} to a transaction`);
    });
  }
}

/** How the id's last transaction ended, or will once the id is fenced. Undefined if it has had none since then. */
async function lastOutcome(cluster: Cluster, id: string): Promise<"commit" | "abort" | undefined> {
  const { results } = await cluster.askCoordinator({ key: id, isTransaction: 1 }, DESCRIBE_TRANSACTIONS, { ids: [id] });
  const [{ error, state }] = results;
  if (error === Code.TRANSACTIONAL_ID_NOT_FOUND) return undefined;
  check(error, `the transactional id ${id}`);
  return state === "Empty" ? undefined : state.endsWith("Commit") ? "commit" : "abort";
}

/**
 * A request that got no answer may still arrive, and end the next transaction or set its offsets back: only records
 * have sequence numbers. So there must be no next one until `open` has raised the epoch, which makes the request void.
 * And the broker may have restarted, which calls for `takeOver`.
 */
function giveUpIfLost(error: unknown): never {
  throw error instanceof ConnectionError
    ? new TransactionInDoubt(`a transaction is in doubt: ${error.message}`)
    : error;
}
