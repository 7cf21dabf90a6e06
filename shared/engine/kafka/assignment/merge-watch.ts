import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster } from "../../../clients/kafka/cluster.js";
import { Wakeup } from "../../../process/waiting/wakeup.js";
import { graceOf } from "../../stage/stage.js";
import { holdersOf } from "../../time/holds.js";
import { type Arrived, awaitUpstream } from "../barrier.js";
import type { Instance } from "../instance.js";
import type { Arrivals, OwnedPartition } from "./owned-partition.js";

/** A publisher batches each partition separately. So a message may reach Kafka this long after one that it sent later. */
export const PUBLISHER_SKEW_MS = 100;
const MANY_HELD = 100_000;
const POLL_MS = { first: 5, longest: 100, growth: 1.3 };

/** A task that has read up to `ends` has every value that goes before those of `arrivals`. */
export interface MergeBarrier extends Arrived {
  readonly arrivals: Arrivals;
}

/** Sets the barriers at which waiting values go on. It needs no clock but its own, and is at rest while none waits. */
export class MergeWatch {
  /** For each partition, the barrier that it has yet to reach. */
  readonly pending = new Map<OwnedPartition, MergeBarrier>();
  /** For each partition, what had arrived at which time, the oldest first. */
  private readonly histories = new Map<OwnedPartition, { at: number; arrivals: Arrivals }[]>();
  private readonly wakeup = new Wakeup();
  private readonly waitMs: number;

  constructor(
    private readonly instance: Instance,
    private readonly cluster: Cluster,
  ) {
    this.waitMs = Math.max(graceOf(instance.stage), PUBLISHER_SKEW_MS);
  }

  /** Call it whenever a partition has read more. */
  note(partition: OwnedPartition): void {
    if (partition.runner.time.waitingCount === 0) return void this.histories.delete(partition);
    const at = performance.now();
    const history = this.histories.get(partition) ?? [];
    this.histories.set(partition, history);
    history.push({ at, arrivals: partition.arrivals() });
    dropOlder(history, at - this.waitMs);
    this.wakeup.ring();
  }

  /** Releases the waiting values of each partition that has reached its barrier. */
  async releaseDue(): Promise<void> {
    for (const [partition, { ends, arrivals, hold }] of this.pending) {
      if (!partition.hasRead(ends)) continue;
      await partition.release(arrivals, hold);
      this.pending.delete(partition);
      if (hold < Infinity && partition.runner.time.waitingCount > MANY_HELD) this.warnOfHold(partition, hold);
      this.wakeup.ring();
    }
  }

  /** Runs until it fails. Closing the cluster makes it fail. */
  async watch(onBarrier: () => void): Promise<never> {
    const { topology, stage } = this.instance;
    for (;;) {
      const free = [...this.histories].filter(([partition]) => !this.pending.has(partition));
      const before = performance.now() - this.waitMs;
      const due = free.filter(([, history]) => history[0].at <= before);
      if (due.length === 0) {
        await this.wakeup.wait(Math.min(...free.map(([, history]) => history[0].at - before)));
        continue;
      }
      const covered = due.map(([partition, history]) => {
        dropOlder(history, before);
        if (history.length === 1) this.histories.delete(partition);
        return { partition, arrivals: history.shift()!.arrivals };
      });
      let pollMs = POLL_MS.first;
      const arrived = await awaitUpstream(this.cluster, topology, stage, 0, () =>
        sleep((pollMs = Math.min(pollMs * POLL_MS.growth, POLL_MS.longest))),
      );
      for (const { partition, arrivals } of covered) this.pending.set(partition, { ...arrived, arrivals });
      onBarrier();
    }
  }

  private warnOfHold({ runner }: OwnedPartition, hold: number): void {
    runner.operators[0].warn(
      "hold",
      `Over ${MANY_HELD} values wait for a window that ends at ${new Date(hold + 1).toISOString()}, in ` +
        `${holdersOf(this.instance.stage).join(" or ")}. Its key has had no later value. Idle time or a flush closes it.`,
    );
  }
}

/** Of the entries up to `at`, keeps only the last, which covers the others. */
function dropOlder(history: { at: number }[], at: number): void {
  while (history.length > 1 && history[1].at <= at) history.shift();
}
