// In a backlog, keeps the inputs of a join or a union level. So what one is ahead by stays in Kafka, and not in state.
import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster } from "../../../clients/kafka/cluster.js";
import type { Delivery, ReadAhead } from "../../../clients/kafka/read-ahead.js";
import { Wakeup } from "../../../process/waiting/wakeup.js";
import { graceOf } from "../../stage/stage.js";
import { type Frontier, isBeyond, latest } from "../../time/frontier.js";
import { holdersOf } from "../../time/holds.js";
import { awaitUpstream } from "../barrier.js";
import type { Instance } from "../instance.js";
import type { InputReader } from "./input-reader.js";
import { PUBLISHER_SKEW_MS } from "./merge-watch.js";
import type { OwnedPartition } from "./owned-partition.js";

const POLL_MS = 20;

/** Once a task has read the input up to `end`, the input has passed the frontier. */
interface Lift {
  readonly partition: OwnedPartition;
  readonly input: number;
  readonly end: number;
  readonly frontier: Frontier;
}

/** It does nothing until many values wait. */
export class InputWatch {
  private readonly wakeups: Wakeup[];
  private readonly lifts = new Set<Lift>();
  /** A task's share of the values that may wait before an input is paused. */
  private readonly many: number;
  /** An input that a window holds back may stay behind until a flush. */
  private readonly mayPause: boolean;

  constructor(
    private readonly instance: Instance,
    private readonly cluster: Cluster,
    private readonly partitions: readonly OwnedPartition[],
    private readonly fetched: ReadAhead,
  ) {
    const { stage, topology } = instance;
    this.wakeups = stage.inputs.map(() => new Wakeup());
    this.many = topology.skewValues / topology.partitionsOf(stage);
    this.mayPause = holdersOf(stage).length === 0;
  }

  /** What to step next. It first lifts the inputs that have caught up, and pauses those that are far ahead. */
  async next(): Promise<Delivery | undefined> {
    for (const lift of this.lifts) {
      const { partition, input, end, frontier } = lift;
      if (partition.readers[input].offset < end) continue;
      await partition.runner.lift(frontier, input);
      this.lifts.delete(lift);
    }
    const crowded = this.crowded();
    if (crowded.length > 0) for (const wakeup of this.wakeups) wakeup.ring();
    if (this.mayPause) this.fetched.pause(crowded.flatMap(inputsAhead));
    return this.fetched.next();
  }

  /** Runs until it fails. Closing the cluster makes it fail. */
  watch(onLook: () => void): Promise<never> {
    return Promise.race(this.wakeups.map((_, input) => this.watchInput(input, onLook)));
  }

  /** An input with little or nothing to bring sends no markers. A barrier for it alone shows that it has caught up. */
  private async watchInput(input: number, onLook: () => void): Promise<never> {
    const { topology, stage } = this.instance;
    for (;;) {
      await this.wakeups[input].wait();
      const behind = this.crowded().flatMap((partition) => {
        const { byInput } = partition.runner.time.markers;
        const furthest = latest(byInput);
        const isLifting = [...this.lifts].some((lift) => lift.partition === partition && lift.input === input);
        return !isLifting && isBeyond(furthest, byInput[input]) ? { partition, furthest } : [];
      });
      if (behind.length === 0) continue;
      await sleep(PUBLISHER_SKEW_MS);
      // What was published only just now still gets its grace.
      const settledAt = Date.now() - graceOf(stage);
      const only = [stage.inputs[input]];
      const { ends, hold } = await awaitUpstream(this.cluster, topology, stage, 0, () => sleep(POLL_MS), only);
      for (const { partition, furthest } of behind) {
        const frontier = {
          time: Math.min(furthest.time, hold),
          publishedAt: Math.min(furthest.publishedAt, settledAt),
        };
        this.lifts.add({ partition, input, end: ends[0][partition.partition].offset, frontier });
      }
      onLook();
    }
  }

  private crowded(): OwnedPartition[] {
    return this.partitions.filter(({ runner }) => runner.time.waitingCount > this.many);
  }
}

function inputsAhead({ runner, readers }: OwnedPartition): InputReader[] {
  const { byInput, frontier } = runner.time.markers;
  return readers.filter((_, input) => byInput[input].time > frontier.time);
}
