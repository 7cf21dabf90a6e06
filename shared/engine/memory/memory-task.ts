import type { Message } from "../../clients/kafka/records/message.js";
import type { Broadcast } from "../stage/operator.js";
import type { Stage } from "../stage/stage.js";
import { CacheBudget } from "../state/cache-budget.js";
import type { Host } from "../task/host.js";
import { readLinkMessage } from "../task/link-message.js";
import type { Tallies } from "../task/tallies.js";
import { TaskRunner } from "../task/task-runner.js";
import { MemoryOutbox, type Receiver } from "./memory-outbox.js";

/** Messages from a source, or one message from a link. */
export type Delivery = readonly Message[] | Buffer;

/** What a task sees of the memory runtime. */
export interface Surroundings extends Receiver {
  readonly tallies: Tallies;
  readonly idleClockMs: number;
  now(): number;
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
      get full() {
        return outbox.full;
      },
      givenUp: new AbortController().signal,
      isTurnOver: () => false,
      nowMs: () => runtime.now(),
      idleClockMs: () => runtime.idleClockMs,
      emitter: (output) => outbox.emitter(output),
      tally: (counter, labelValue) => runtime.tallies.get(counter, labelValue),
      broadcast: (name) => runtime.broadcast(name),
      pause: () => outbox.drain(),
    };
    this.runner = new TaskRunner(stage, this.host, topic, partition);
  }

  async step(input: number, delivery: Delivery): Promise<void> {
    await this.runner.step(valuesOf(this.stage, input, delivery), input);
    await this.host.pause();
  }

  fireTimers(): Promise<void> {
    return this.runner.fireTimers(this.runtime.idleClockMs);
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

export function valuesOf({ inputs }: Stage, input: number, delivery: Delivery): readonly unknown[] {
  const link = inputs[input];
  if (link.kind === "source") return delivery as readonly Message[];
  const values: unknown[] = [];
  readLinkMessage(link, link.name, delivery as Buffer, values);
  return values;
}
