import type { Cluster, Coordinator } from "./cluster.js";
import type { Generation } from "./group-member.js";
import type { GroupOffset } from "./offsets.js";
import { Producer } from "./producer.js";
import { ADD_OFFSETS_TO_TXN, ADD_PARTITIONS_TO_TXN, END_TXN } from "./protocol/apis.js";
import { DESCRIBE_TRANSACTIONS, INIT_PRODUCER_ID, TXN_OFFSET_COMMIT } from "./protocol/apis.js";
import { nameOf, type TopicPartition } from "./protocol/by-topic.js";
import { check, Code, ConnectionError, KafkaError } from "./protocol/error-codes.js";
import type { ProducerIdentity } from "./records/batch-builder.js";
import type { OutgoingBatch } from "./topic-writer.js";

type Outcome = "commit" | "abort";
type Identity = ProducerIdentity & { transactionalId: string };

const TRANSACTION_TIMEOUT_MS = 60_000;
/**
 * The time-outs for an epoch whose only job is to repeat a commit or an abort. The value encodes which of the two. The
 * coordinator stores the time-out and shows it to the next owner, so the outcome survives a lost request or a crash. A
 * variable would not.
 */
const REPEATING = { commit: TRANSACTION_TIMEOUT_MS - 1, abort: TRANSACTION_TIMEOUT_MS - 2 };

/** A request of the transaction got no answer, and may still take effect. */
export class TransactionInDoubt extends KafkaError {}

/**
 * Runs the transactions of one transactional id, one after another. After any failure, this object cannot be used
 * again. Call `takeOver` for a new one, which commits or aborts whatever was left open.
 */
export class Transactions {
  private readonly producer: Producer;
  private readonly added = new Set<string>();
  private readonly coordinator: Coordinator;

  private constructor(
    private readonly cluster: Cluster,
    private readonly self: Identity,
  ) {
    this.producer = new Producer(cluster, self, self.transactionalId);
    this.coordinator = { key: self.transactionalId, isTransaction: 1 };
  }

  /**
   * Fences the previous user of the id. Then it repeats the commit or abort of the id's last transaction, on every
   * partition that the transaction may have written to. If this fails, call it again.
   *
   * The reason: when a broker restarts, Kafka 4.4 can leave out a transaction's markers and still report it as
   * complete. Readers then wait for ever, or the id's next marker decides the outcome, perhaps the wrong way. Writing
   * the markers again repairs that, and is harmless otherwise. One risk remains: the repeat itself can be aborted, by
   * its time-out or by another instance's `open`.
   */
  static async takeOver(
    cluster: Cluster,
    id: string,
    topics: readonly string[],
    group?: string,
  ): Promise<Transactions> {
    const partitions = (await Promise.all(topics.map((topic) => cluster.partitionsOf(topic)))).flat();
    const { outcome, unfinishedRepeat } = await cluster.retry(async () => {
      await cluster.byLeader(partitions); // Kafka would skip a partition with no leader again.
      return lastTransaction(cluster, id);
    });
    if (outcome) {
      // Finish an open repeat first, because fencing would abort it. It holds no records, so anyone may end it.
      if (unfinishedRepeat) await new Transactions(cluster, unfinishedRepeat).repeat(outcome, partitions, group);
      await (await Transactions.open(cluster, id, REPEATING[outcome])).repeat(outcome, partitions, group);
    }
    return Transactions.open(cluster, id, TRANSACTION_TIMEOUT_MS);
  }

  private static open(cluster: Cluster, transactionalId: string, timeoutMs: number): Promise<Transactions> {
    return cluster.retry(async () => {
      const { error, producerId, epoch } = await cluster
        .askCoordinator({ key: transactionalId, isTransaction: 1 }, INIT_PRODUCER_ID, { transactionalId, timeoutMs })
        .catch(giveUpIfLost);
      check(error, `the transactional id ${transactionalId}`);
      return new Transactions(cluster, { transactionalId, producerId, epoch });
    });
  }

  /** Whether a transaction has begun, and is not known to have ended. */
  get isOpen(): boolean {
    return this.added.size > 0;
  }

  lastOffset(partition: TopicPartition): number {
    return this.producer.lastOffset(partition);
  }

  /** Adds the batches' partitions to the transaction. `send` does this too, so call it only to have it done earlier. */
  async enlist(batches: readonly TopicPartition[]): Promise<void> {
    const fresh = new Map(batches.filter((each) => !this.added.has(nameOf(each))).map((each) => [nameOf(each), each]));
    if (fresh.size === 0) return;
    // The first request starts the transaction's time-out, so wait for any throttling to end before it.
    if (!this.isOpen) await this.cluster.connections.unthrottled("produce");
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

  /** Fails if `generation` is over. The broker would still accept a commit, so the caller must not send one. */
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
        offsets: [...offsets],
      };
      const coordinator = { key: group, isTransaction: 0 } as const;
      generation.hasUnansweredOffsets = true;
      const { results } = await cluster.askCoordinator(coordinator, TXN_OFFSET_COMMIT, request).catch(giveUpIfLost);
      generation.hasUnansweredOffsets = false;
      for (const result of results) check(result.error, `the offset of ${nameOf(result)}`);
    });
  }

  async end(outcome: Outcome): Promise<void> {
    await this.cluster.retry(async () => {
      const request = { ...this.self, commit: outcome === "commit" ? 1 : 0 };
      const { error } = await this.cluster.askCoordinator(this.coordinator, END_TXN, request).catch(giveUpIfLost);
      check(error, `the ${outcome} of a transaction`);
    });
    this.added.clear();
  }

  private async repeat(outcome: Outcome, partitions: TopicPartition[], group: string | undefined): Promise<void> {
    await this.enlist(partitions);
    if (group) await this.enlistGroup(group);
    await this.end(outcome);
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

/**
 * How the id's last transaction ended, or must end. There is no outcome if there has been no transaction since the id
 * was last opened.
 */
async function lastTransaction(
  cluster: Cluster,
  id: string,
): Promise<{ outcome?: Outcome; unfinishedRepeat?: Identity }> {
  const { results } = await cluster.askCoordinator({ key: id, isTransaction: 1 }, DESCRIBE_TRANSACTIONS, { ids: [id] });
  const [{ error, state, timeoutMs, producerId, epoch }] = results;
  if (error === Code.TRANSACTIONAL_ID_NOT_FOUND) return {};
  check(error, `the transactional id ${id}`);
  const outcome = (["commit", "abort"] as const).find((each) => REPEATING[each] === timeoutMs);
  if (!outcome) return state === "Empty" ? {} : { outcome: state.endsWith("Commit") ? "commit" : "abort" };
  return { outcome, unfinishedRepeat: state === "Ongoing" ? { transactionalId: id, producerId, epoch } : undefined };
}

/**
 * A request that got no answer may still arrive later. It could then end the next transaction or set its offsets back,
 * because only records have sequence numbers. So no new transaction may start until `open` has raised the epoch, which
 * makes the lost request invalid. The broker may also have restarted, so `takeOver` is needed.
 */
function giveUpIfLost(error: unknown): never {
  throw error instanceof ConnectionError
    ? new TransactionInDoubt(`a transaction is in doubt: ${error.message}`)
    : error;
}
