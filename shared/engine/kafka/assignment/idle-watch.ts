import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster } from "../../../clients/kafka/cluster.js";
import { type Arrived, awaitUpstream, countFlushes } from "../barrier.js";
import type { Instance } from "../instance.js";
import type { OwnedPartition } from "./owned-partition.js";

const LOOK_EVERY_MS = { withTimers: 200, forFlushesAlone: 500 };
const UPSTREAM_POLL_MS = 50;
/** A longer gap between two answers from Kafka is an outage. Publishers were blocked too, so it is not idle time. */
const MAX_GAP_MS = 1000;

/** A task that has finished up to `ends` has seen everything published before `clockMs` and before these flushes. */
export interface Barrier extends Arrived {
  readonly clockMs: number;
  readonly flushes: number;
}

/** Keeps a timed stage's idle clock, and sets the barriers that tell when its timers and flushes may run. */
export class IdleWatch {
  /** For each partition, the barrier that it has yet to reach. */
  private readonly pending = new Map<OwnedPartition, Barrier>();
  private clockAtTickMs = 0;
  private tickedAt = performance.now();

  constructor(
    private readonly instance: Instance,
    private readonly cluster: Cluster,
  ) {}

  clockMs(): number {
    return this.clockAtTickMs + Math.min(Math.floor(performance.now() - this.tickedAt), MAX_GAP_MS);
  }

  /** Flushes, and fires the timers of, each partition that has reached its barrier. */
  async fireDue(): Promise<void> {
    for (const [partition, barrier] of this.pending) {
      if (!partition.hasMerged(barrier.ends)) continue;
      await partition.runner.flush(barrier.flushes);
      await partition.runner.fireTimers(barrier.clockMs, barrier);
      this.pending.delete(partition);
    }
  }

  /** Runs until it fails. Closing the cluster makes it fail. */
  async watch(partitions: readonly OwnedPartition[], onBarrier: () => void): Promise<never> {
    const { cluster } = this;
    const { topology, stage } = this.instance;
    const hasTimers = (): boolean => partitions.some(({ runner }) => runner.nextDueMs < Infinity);
    for (; ; await sleep(hasTimers() ? LOOK_EVERY_MS.withTimers : LOOK_EVERY_MS.forFlushesAlone)) {
      const flushes = await countFlushes(cluster, topology);
      const clockMs = this.tick();
      const waiting = partitions.filter((partition) => {
        // Only a barrier tells how far the other partitions have got in event time.
        const { nextDueMs, hasEventTimers, checkpoint } = partition.runner;
        return !this.pending.has(partition) && (nextDueMs <= clockMs || hasEventTimers || checkpoint.flushed < flushes);
      });
      if (waiting.length === 0) continue;
      const arrived = await awaitUpstream(cluster, topology, stage, flushes, async () => {
        this.tick();
        await sleep(UPSTREAM_POLL_MS);
      });
      for (const partition of waiting) this.pending.set(partition, { ...arrived, clockMs, flushes });
      onBarrier();
    }
  }

  private tick(): number {
    this.clockAtTickMs = this.clockMs();
    this.tickedAt = performance.now();
    return this.clockAtTickMs;
  }
}
