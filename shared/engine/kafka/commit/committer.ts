import type { Cluster } from "../../../clients/kafka/cluster.js";
import type { Generation } from "../../../clients/kafka/group-member.js";
import type { GroupOffset } from "../../../clients/kafka/offsets.js";
import type { TopicPartition } from "../../../clients/kafka/protocol/by-topic.js";
import type { OutgoingBatch } from "../../../clients/kafka/topic-writer.js";
import { TransactionInDoubt, type Transactions } from "../../../clients/kafka/transactions.js";
import { allOrFirstFailure } from "../../../process/waiting/all-or-first-failure.js";
import type { Count } from "../../task/tallies.js";
import type { Instance } from "../instance.js";

/** What one task adds to a commit, besides its records. */
export interface PartitionCommit {
  /** One for each input. */
  readonly offsets: readonly GroupOffset[];
  readonly changelog: TopicPartition;
  /** Writes the changes to Redis, stamped with the changelog offset of the last change. */
  store(changelogOffset: number): Promise<void>;
}

export interface Commit {
  readonly id: string;
  /** The outputs that have not been sent yet, and the changelog records. */
  readonly batches: readonly OutgoingBatch[];
  readonly partitions: readonly PartitionCommit[];
  readonly counts: readonly Count[];
  /** The size of the whole transaction, as estimated when the commit began. */
  readonly bytes: number;
  onCommitted(): void;
  onStored(): void;
}

/** Sends and commits in the order of the calls, while the stage keeps working. It stops at the first failure. */
export class Committer {
  failure: Error | undefined;
  unsentBytes = 0;
  /** Commits that Kafka has not yet confirmed. */
  pendingCommits = 0;
  private sending: Promise<void> = Promise.resolve();
  private storing: Promise<void> = Promise.resolve();
  /** When the open transaction began, and how much it has sent. */
  private open: { readonly since: number; sentBytes: number } | undefined;

  constructor(
    private readonly instance: Instance,
    private readonly cluster: Cluster,
    private readonly transactions: Transactions,
    private readonly generation: Generation,
    private readonly onChange: () => void,
  ) {}

  /** Sends outputs before their commit. Readers see none of them until the commit. */
  send(batches: readonly OutgoingBatch[]): void {
    this.enqueue(batches, () => this.transactions.send(batches));
  }

  commit(commit: Commit): void {
    this.pendingCommits++;
    this.enqueue(commit.batches, () => this.commitInOrder(commit));
  }

  /** Resolves when every queued send and commit has finished or failed. */
  async drained(): Promise<void> {
    await this.sending;
    await this.storing;
  }

  /** Aborts the open transaction, so that readers need not wait until the next owner aborts it. */
  async abort(): Promise<void> {
    this.failure ??= new Error("the transaction was given up");
    await this.drained();
    if (this.open) this.adjustSize(this.open.sentBytes);
    // Do not abort a transaction that is in doubt. An abort keeps the producer epoch, so a delayed request could arrive
    // after it and leave offsets that no transaction ever commits or aborts.
    if (!this.transactions.isOpen || this.failure instanceof TransactionInDoubt) return;
    this.instance.metrics.abortedTransactions.inc();
    await this.transactions.end("abort").catch(() => {});
  }

  /** This order makes results exactly once. A crash before step 3 commits nothing, and one after it loses nothing. */
  private async commitInOrder(commit: Commit): Promise<void> {
    const { transactions, instance } = this;
    const stopTimer = instance.metrics.commitSeconds.startTimer();
    const offsets = commit.partitions.flatMap(({ offsets }) => offsets);
    const inputs = instance.topology.inputTopics(instance.stage);

    // 1. Outputs and changelog records go into the transaction.
    // 2. So do the input offsets, under the generation in which the state was loaded. An owner that has been
    //    replaced is refused here, and never reaches step 3. We also stop here if an input topic was recreated:
    //    a fetch identifies a topic only by name, so the offsets might belong to the new topic.
    await transactions.enlist(commit.batches);
    await allOrFirstFailure([
      transactions.send(commit.batches),
      transactions.sendOffsets(this.generation, offsets),
      ...inputs.map((topic) => this.cluster.confirmPinned(offsets.filter((each) => each.topic === topic))),
    ]);

    // 3. Kafka commits all of it, or none.
    instance.inDoubt = { commit: commit.id, counts: commit.counts };
    await transactions.end("commit");
    instance.inDoubt = undefined;
    instance.metrics.add(commit.counts);
    instance.metrics.commits.inc();
    stopTimer();
    this.adjustSize(commit.bytes);
    commit.onCommitted();

    // 4. Redis is written last. If this write is lost, the stamp stays behind, and the next owner replays the rest.
    const ends = commit.partitions.map(({ changelog }) => transactions.lastOffset(changelog));
    await this.storing;
    this.pendingCommits--;
    this.storing = this.guarded(async () => {
      await allOrFirstFailure(commit.partitions.map((partition, i) => partition.store(ends[i])));
      commit.onStored();
    });
  }

  private adjustSize(bytes: number): void {
    this.instance.transactionSize.adjust(bytes, performance.now() - this.open!.since);
    this.open = undefined;
  }

  private enqueue(batches: readonly OutgoingBatch[], work: () => Promise<void>): void {
    const bytes = batches.reduce((sum, { builder }) => sum + builder.writer.length, 0);
    this.unsentBytes += bytes;
    this.sending = this.sending.then(async () => {
      await this.guarded(async () => {
        const open = (this.open ??= { since: performance.now(), sentBytes: 0 });
        await work();
        open.sentBytes += bytes;
      });
      this.unsentBytes -= bytes;
      this.onChange();
    });
  }

  private async guarded(work: () => Promise<void>): Promise<void> {
    try {
      if (!this.failure) await work();
    } catch (error) {
      this.failure ??= error as Error;
      this.onChange();
    }
  }
}
