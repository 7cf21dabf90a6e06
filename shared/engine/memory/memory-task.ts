import { Failure } from "../../process/errors.js";
import type { Broadcast } from "../stage/operator.js";
import type { Stage } from "../stage/stage.js";
import { CacheBudget } from "../state/cache-budget.js";
import type { Checkpoint } from "../task/checkpoint.js";
import type { Host } from "../task/host.js";
import { readLinkMessage, readMarker } from "../task/link-message.js";
import type { Tallies } from "../task/tallies.js";
import { TaskRunner } from "../task/task-runner.js";
import type { Upstream } from "../time/holds.js";
import { MemoryOutbox, type Receiver } from "./memory-outbox.js";

/** Messages from a source, values of a link, or one message from a link. */
export type Delivery = readonly unknown[] | Buffer;

/** What a task sees of the memory runtime. */
export interface Surroundings extends Receiver {
  readonly tallies: Tallies;
  readonly idleClockMs: number;
  readonly partitionCount: number;
  /** Aborts when the runtime is closed. */
  readonly closed: AbortSignal;
  broadcast(name: string): Broadcast;
}

/** One partition of a stage, with all of its state in memory. Its outputs are passed on whenever it pauses. */
export class MemoryTask {
  private readonly host: Host;
  private readonly runner: TaskRunner;

  constructor(
    private readonly stage: Stage,
    topic: string,
    partition: number,
    private readonly runtime: Surroundings,
  ) {
    const outbox = new MemoryOutbox(runtime);
    this.host = {
      budget: new CacheBudget(Infinity),
      partitionCount: runtime.partitionsOf(stage.inputs[0]),
      isSerial: runtime.partitionCount === 1,
      get full() {
        return outbox.full;
      },
      givenUp: runtime.closed,
      isTurnOver: () => false,
      nowMs: () => runtime.now(),
      idleClockMs: () => runtime.idleClockMs,
      emitter: (output) => outbox.emitter(output),
      announce: (link, marker) => outbox.announce(link, marker),
      warn() {},
      tally: (counter, labelValue) => runtime.tallies.get(counter, labelValue),
      broadcast: (name) => runtime.broadcast(name),
      pause: () => outbox.drain(),
      // There is no log, so a long wait would look like a hang.
      waitFor: (fetch) =>
        fetch((message) => {
          throw new Failure(message);
        }),
    };
    this.runner = new TaskRunner(stage, this.host, topic, partition);
  }

  async step(input: number, delivery: Delivery): Promise<void> {
    await take(this.runner, this.stage, input, delivery);
    await this.host.pause();
  }

  /** As of its last commit. */
  get checkpoint(): Checkpoint {
    return this.runner.checkpoint;
  }

  /** By the runtime's idle clock. */
  get nextDueMs(): number {
    return this.runner.nextDueMs;
  }

  release(hold: number): Promise<void> {
    return this.runner.time.release(hold);
  }

  fireTimers(upstream: Upstream): Promise<void> {
    return this.runner.fireTimers(this.runtime.idleClockMs, upstream);
  }

  flush(number: number): Promise<void> {
    return this.runner.flush(number);
  }

  /** Passes on all that it holds back. */
  async commit(): Promise<void> {
    const { runner, host } = this;
    await runner.drain();
    await runner.beforeCommit();
    runner.takeChanges()();
    host.budget.openCommit++;
    await host.pause();
  }

  close(): Promise<void> {
    return this.runner.close();
  }
}

export function take(
  runner: TaskRunner,
  { inputs }: Stage,
  input: number,
  delivery: Delivery,
  skip = 0,
): Promise<void> {
  const link = inputs[input];
  if (link.kind === "source" || !Buffer.isBuffer(delivery))
    return runner.step(delivery as readonly unknown[], input, skip);
  const marker = readMarker(link.name, delivery);
  if (marker) return runner.advance(marker, input);
  const values: unknown[] = [];
  readLinkMessage(link, link.name, delivery, values);
  return runner.step(values, input, skip);
}
