import { randomBytes } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Broadcast, CounterSpec, Emit, Fetch, Tally } from "../../stage/operator.js";
import type { Run } from "../../stage/runs.js";
import type { Link, Output } from "../../stage/topics.js";
import type { Wakeup } from "../../../process/waiting/wakeup.js";
import type { Host } from "../../task/host.js";
import { CacheBudget, heapCacheBytes } from "../../state/cache-budget.js";
import { Tallies } from "../../task/tallies.js";
import type { Marker } from "../../time/frontier.js";
import type { Committer } from "../commit/committer.js";
import type { Instance } from "../instance.js";
import { type KafkaOutbox, RESULTS } from "../commit/kafka-outbox.js";
import { stageTime } from "../stage-time.js";
import type { OwnedPartition } from "./owned-partition.js";
import type { IdleWatch } from "./idle-watch.js";
import { Packing } from "./packing.js";

/** The stage waits while more than this is waiting to be sent to the broker. */
const MAX_UNSENT_BYTES = 6 * 1024 * 1024;
/** Under a backlog, commits are spaced so that preparing them takes about 5% of the time, within these limits. */
const BACKLOG_COMMITS = { minMs: 500, maxMs: 5000, workPerPreparation: 20 };
/** The limit on a transaction's changelog records, as a fraction of the cache's size. */
const MAX_CHANGED_SHARE = 1 / 8;
/** After a slow commit, the next one waits as long as the slow one took, but no longer than this. */
const MAX_REST_MS = 100;
const EVICTED_SHARE = 0.15;
/** How long a task works before commits, heartbeats and the stop signal get a turn. */
const TURN_MS = 50;
const BURST_GAP_MS = 60_000;

/** Thrown by `pause` when the ownership must end. The work done so far can still be committed. */
export class OwnershipEnding extends Error {}

/** What a stage's tasks see of Kafka and Redis. It decides when to send, commit and evict. */
export class KafkaHost implements Host {
  readonly budget: CacheBudget;
  readonly partitions: OwnedPartition[] = [];
  readonly broadcasts = new Map<string, Broadcast>();
  failure: Error | undefined;
  /** How long the last commit took. */
  lastCommitMs = 0;
  private readonly tallies = new Tallies();
  private readonly packing: Packing;
  private lastCommitAt = 0;
  private restedAt = 0;
  private turnEndsAt = Infinity;
  /** When the first work of the open transaction was seen. */
  private workingSince: number | undefined;
  private backlogIntervalMs = BACKLOG_COMMITS.minMs;
  /** The global is a getter, which is too slow to call after each step. */
  private readonly clock = performance;

  constructor(
    private readonly instance: Instance,
    readonly partitionCount: number,
    private readonly outbox: KafkaOutbox,
    private readonly committer: Committer,
    private readonly watch: IdleWatch,
    private readonly wakeup: Wakeup,
    private readonly ending: AbortSignal,
    readonly givenUp: AbortSignal,
  ) {
    outbox.fitTo(instance.transactionSize.bytes);
    this.budget = new CacheBudget(heapCacheBytes() / instance.topology.cachesPerHeap);
    this.packing = new Packing(this.budget);
  }

  get isSerial(): boolean {
    return this.partitionCount === 1 && this.instance.stage.inputs[0].kind === "source";
  }

  get full(): boolean {
    return this.outbox.full;
  }

  isTurnOver(): boolean {
    return this.clock.now() >= this.turnEndsAt;
  }

  nowMs(): number {
    return Date.now();
  }

  idleClockMs(): number {
    return this.watch.clockMs();
  }

  emitter<T>(output: Output<T>): Emit<T | null> {
    const topic = this.instance.topology.topicOf(output);
    if (output.kind === "link") return this.outbox.linkEmitter(topic, output) as Emit<T | null>;
    return this.outbox.resultEmitter(topic, output, this.tally(RESULTS, output.name));
  }

  runEmitter(output: Output<unknown>): (run: Run) => void {
    const topic = this.instance.topology.topicOf(output);
    if (output.kind === "link") return this.outbox.runEmitter(topic, output);
    return this.outbox.resultRunEmitter(topic, output, this.tally(RESULTS, output.name));
  }

  announce(link: Link<unknown>, marker: Marker): void {
    this.outbox.announce(this.instance.topology.topicOf(link), link, marker);
  }

  warn(kind: string, message: string): void {
    const { warnedAt, log } = this.instance;
    const now = performance.now();
    if (now - (warnedAt.get(kind) ?? -Infinity) > BURST_GAP_MS) log.warn(message);
    warnedAt.set(kind, now);
  }

  tally(counter: CounterSpec, labelValue: string): Tally {
    return this.tallies.get(counter, labelValue);
  }

  broadcast(name: string): Broadcast {
    return this.broadcasts.get(name)!;
  }

  async pause(): Promise<void> {
    const { committer, budget } = this;
    if (this.outbox.full && this.sendsAhead) committer.send(this.outbox.takeClosed());
    this.packing.apply(this.partitions);
    await nextTurn();
    while (committer.unsentBytes > MAX_UNSENT_BYTES && !committer.failure) await this.wakeup.wait();
    this.check();
    if (this.hasWork) {
      // Each run costs the later stages a visit to its key's state, and a write of it.
      const intervalMs = this.outbox.hasShortRuns ? BACKLOG_COMMITS.maxMs : this.backlogIntervalMs;
      const overdue =
        performance.now() - (this.workingSince ??= performance.now()) >=
        Math.max(intervalMs, this.instance.stage.commitIntervalMs);
      if (this.isLarge || (overdue && committer.pendingCommits === 0)) await this.commit();
    }
    if (budget.usedBytes > budget.limitBytes) await this.evict();
    this.turnEndsAt = performance.now() + TURN_MS;
  }

  async waitFor(fetch: Fetch): Promise<void> {
    const { log, stage } = this.instance;
    await this.pause();
    let isOver = false;
    void fetch((message) => log.warn(message))
      .catch((error: unknown) => (this.failure ??= error as Error))
      .finally(() => {
        isOver = true;
        this.wakeup.ring();
      });
    // An open transaction would keep the earlier results from their readers, and in the end time out.
    const commitAt = performance.now() + stage.commitIntervalMs;
    while (!isOver) {
      await this.wakeup.wait(this.hasWork ? commitAt - performance.now() : Infinity);
      this.check();
      if (this.hasWork && performance.now() >= commitAt) await this.commit();
    }
    this.check();
  }

  /** How long until it may commit again, once it has caught up. */
  get untilCommitMs(): number {
    if (this.committer.pendingCommits > 0) return Infinity;
    return Math.max(this.lastCommitAt + this.instance.stage.commitIntervalMs, this.restedAt) - performance.now();
  }

  async commitAndDrain(): Promise<void> {
    if (this.hasWork) await this.commit();
    await this.committer.drained();
    if (this.committer.failure) throw this.committer.failure;
  }

  get hasWork(): boolean {
    return this.partitions.some(({ runner }) => runner.touched);
  }

  /** Sending opens a transaction, which could time out if a task then waits for external work, such as a program. */
  private get sendsAhead(): boolean {
    return !this.partitions[0].runner.waits;
  }

  private get transactionBytes(): number {
    return this.outbox.bytes + this.budget.changedBytes;
  }

  private get isLarge(): boolean {
    const { budget, instance } = this;
    const maxBytes = Math.min(instance.transactionSize.bytes, this.sendsAhead ? Infinity : MAX_UNSENT_BYTES);
    if (this.transactionBytes >= maxBytes || this.packing.needsCommit) return true;
    return budget.changedBytes >= budget.limitBytes * MAX_CHANGED_SHARE;
  }

  private check(): void {
    const failure = this.committer.failure ?? this.failure;
    if (failure) throw failure;
    if (this.ending.aborted) throw new OwnershipEnding();
  }

  async commit(): Promise<void> {
    const { budget, committer } = this;
    const { topology, stage, metrics } = this.instance;
    while (committer.pendingCommits > 0 && !committer.failure) await this.wakeup.wait();
    this.lastCommitAt = performance.now();
    const bytes = this.transactionBytes;
    const touched = this.partitions.filter(({ runner }) => runner.touched);
    const publishedAt = Math.min(...touched.flatMap(({ readers }) => readers.map((each) => each.oldestPublishedAt)));
    for (const { runner } of touched) await runner.beforeCommit();

    const id = randomBytes(6).toString("base64url");
    const changelog = this.outbox.writer(topology.changelog(stage));
    const partitions = touched.map((partition) => partition.prepareCommit(id, changelog));
    const number = budget.openCommit++;
    committer.commit({
      id,
      bytes,
      partitions,
      batches: this.outbox.takeAll(),
      counts: this.tallies.take(),
      onCommitted: () => {
        const now = performance.now();
        this.outbox.fitTo(this.instance.transactionSize.bytes);
        this.lastCommitMs = now - this.lastCommitAt;
        this.restedAt = now + Math.min(this.lastCommitMs, MAX_REST_MS);
        for (const partition of partitions) partition.onCommitted();
        if (publishedAt < Infinity) metrics.delaySeconds.observe(Math.max(Date.now() - publishedAt, 0) / 1000);
      },
      onStored() {
        budget.storedCommit = number;
        for (const partition of partitions) partition.onStored();
      },
    });
    metrics.setTime(stageTime(this.partitions.map((partition) => partition.noteOfTime())));
    metrics.cacheLookups.inc(budget.lookups);
    metrics.cacheMisses.inc(budget.misses);
    budget.lookups = budget.misses = 0;
    const { minMs, maxMs, workPerPreparation } = BACKLOG_COMMITS;
    this.backlogIntervalMs = Math.min(
      Math.max((performance.now() - this.lastCommitAt) * workPerPreparation, minMs),
      maxMs,
    );
    this.workingSince = undefined;
  }

  private async evict(): Promise<void> {
    const { budget } = this;
    const evictSome = (): void => {
      const share = 1 - budget.limitBytes / budget.usedBytes + EVICTED_SHARE;
      for (const { runner } of this.partitions) runner.evict(share);
    };
    evictSome();
    if (budget.usedBytes > budget.limitBytes) {
      // The remaining entries have changes that are not in Redis yet, so commit them first.
      await this.commitAndDrain();
      evictSome();
    }
    budget.round++;
  }
}
