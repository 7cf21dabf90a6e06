import type { Message } from "../../clients/kafka/records/message.js";
import type { Broadcast, Stage } from "../stage/stage.js";
import type { Link } from "../stage/topics.js";
import type { Host } from "../task/host.js";
import { readLinkMessage } from "../task/link-message.js";
import { CacheBudget } from "../state/cache-budget.js";
import { type Count, Tallies } from "../task/tallies.js";
import { TaskRunner } from "../task/task-runner.js";
import { MemoryOutbox, type ResultListener } from "./memory-outbox.js";

interface Lane {
  readonly stage: Stage;
  readonly host: Host;
  readonly runner: TaskRunner<unknown>;
}

/** Drives a pipeline's stages in one process, each with one partition and no servers. */
export class MemoryRuntime {
  /** The wall clock as the stages see it. */
  now: () => number = Date.now;
  private readonly lanes: Lane[];
  private readonly compacted = new Map<string, Map<string, string>>();
  private readonly broadcasts = new Map<string, { entries: Map<string, string>; version: number }>();
  private readonly tallies = new Tallies();
  private idleClockMs = 0;
  private flushes = 0;

  /** `stages` come in the order of the flow. */
  constructor(
    stages: readonly Stage[],
    private readonly onResult: ResultListener,
  ) {
    this.lanes = stages.map((stage) => {
      const host = this.newHost();
      const topic = stage.input.kind === "source" ? stage.input.topic : stage.input.name;
      return { stage, host, runner: new TaskRunner(stage, host, topic, 0) };
    });
  }

  /** Steps the messages through the stages, from one source or from all. What is aggregated comes out at `commit`. */
  async send(messages: readonly Message[], topic?: string): Promise<void> {
    for (const { stage, runner, host } of this.lanes) {
      if (stage.input.kind !== "source" || (topic !== undefined && stage.input.topic !== topic)) continue;
      await runner.step(messages);
      await host.pause();
    }
  }

  commit(): Promise<void> {
    return this.inTurn(() => Promise.resolve());
  }

  /** Lets `ms` of quiet pass. */
  async wait(ms: number): Promise<void> {
    await this.commit();
    this.idleClockMs += ms;
    await this.inTurn((runner) => runner.fireTimers(this.idleClockMs));
  }

  flush(): Promise<void> {
    this.flushes++;
    return this.inTurn((runner) => runner.flush(this.flushes));
  }

  /** Changes a broadcast table; null removes the key. */
  setBroadcast(name: string, key: string, value: string | null): void {
    const table = this.broadcast(name);
    if (value === null) table.entries.delete(key);
    else table.entries.set(key, value);
    table.version++;
  }

  /** The JSON of the newest value of each key of a compacted result. */
  newest(name: string): Iterable<string> {
    return this.compacted.get(name)?.values() ?? [];
  }

  takeCounts(): Count[] {
    return this.tallies.take();
  }

  async close(): Promise<void> {
    for (const { runner } of this.lanes) await runner.close();
  }

  /** Has each stage act and commit, so that all that it emits reaches the next before that one's turn. */
  private async inTurn(act: (runner: TaskRunner<unknown>) => Promise<void>): Promise<void> {
    for (const { runner, host } of this.lanes) {
      await act(runner);
      await runner.beforeCommit();
      runner.takeChanges()();
      host.budget.openCommit++;
      await host.pause();
    }
  }

  private broadcast(name: string): Broadcast & { entries: Map<string, string>; version: number } {
    const table = this.broadcasts.get(name) ?? { entries: new Map<string, string>(), version: 0 };
    this.broadcasts.set(name, table);
    return table;
  }

  private async deliver(link: Link<unknown>, message: Buffer): Promise<void> {
    for (const { stage, runner, host } of this.lanes) {
      if (stage.input.kind !== "link" || stage.input.name !== link.name) continue;
      const inputs: unknown[] = [];
      readLinkMessage(stage.input, link.name, message, inputs);
      await runner.step(inputs);
      await host.pause();
    }
  }

  private newHost(): Host {
    const outbox = new MemoryOutbox(this.compacted);
    return {
      budget: new CacheBudget(Infinity),
      get full() {
        return outbox.full;
      },
      givenUp: new AbortController().signal,
      isTurnOver: () => false,
      nowMs: () => this.now(),
      idleClockMs: () => this.idleClockMs,
      emitter: (output) => outbox.emitter(output),
      tally: (counter, labelValue) => this.tallies.get(counter, labelValue),
      broadcast: (name) => this.broadcast(name),
      pause: () => outbox.drain((link, message) => this.deliver(link, message), this.onResult),
    };
  }
}
