import { EventEmitter, once } from "node:events";
import type { Message } from "../clients/kafka/records/message.js";
import { messageOfRecord } from "../clients/kafka/records/raw-record.js";
import type { MemoryRuntime } from "../engine/memory/memory-runtime.js";
import { parseDuration } from "../process/duration.js";
import type { Flow } from "./flow.js";
import { Handle, partitionFor, recordsOf } from "./handle.js";
import { checkFrom } from "./option-checks.js";
import { Contents, valuesOf } from "./reading.js";
import { textResult } from "./scope.js";
import type { Segment } from "./segment.js";
import type { BroadcastTable, FollowOptions, SendOptions, Sink } from "./types.js";

/** A held window may be due every millisecond. So after this many stops in one `advance`, the shortest step doubles. */
const STOPS_PER_DOUBLING = 8;

/** Runs a pipeline in memory, by a clock that moves only when the test says. */
export class TestDriver extends Handle {
  /** By topic. */
  private readonly results = new Map<string, Message[]>();
  private readonly changes = new EventEmitter().setMaxListeners(0);
  private lastCall: Promise<unknown> = Promise.resolve();
  private hasUncommitted = false;
  private failure: Error | undefined;
  private stopping: Promise<void> | undefined;

  /** @internal */
  constructor(
    private readonly flow: Flow,
    private readonly runtime: MemoryRuntime,
    startMs: number,
  ) {
    super();
    runtime.now = () => startMs + runtime.idleClockMs;
    runtime.onMessage = (topic, message) => this.messagesOf(topic).push(message);
  }

  /** Lets time pass, such as `5s`, with no input: time-outs fire, and idle keys' windows close. */
  async advance(duration: string): Promise<void> {
    const { runtime } = this;
    const ms = parseDuration(duration);
    await this.inTurn(async () => {
      // One commit, where that is enough: `reduceByKey` and the like emit at each.
      if (!this.chainsTimers && !this.hasLoop) return runtime.wait(ms);
      const end = runtime.idleClockMs + ms;
      await runtime.commit();
      for (let stops = 0; runtime.idleClockMs < end; stops++) {
        const leftMs = end - runtime.idleClockMs;
        const shortestMs = Math.min(2 ** Math.floor(stops / STOPS_PER_DOUBLING), Math.ceil(leftMs / 4));
        await runtime.wait(Math.min(Math.max(runtime.untilNextTimerMs, shortestMs), leftMs));
        await runtime.wait(0);
      }
    });
  }

  async send(source: string, values: Iterable<unknown>, options: SendOptions = {}): Promise<void> {
    const { runtime } = this;
    const [topic, partition] = [
      this.flow.topicOf(runtime.graph.prefix, source),
      partitionFor(options, runtime.partitionCount),
    ];
    const records = recordsOf(values, options);
    await this.inTurn(async () => {
      await runtime.send(
        topic,
        records.map((record) => messageOfRecord(record, runtime.now())),
        partition,
      );
      this.hasUncommitted = true;
    });
  }

  update(table: BroadcastTable, entries: Readonly<Record<string, string | null>>): Promise<void> {
    return this.inTurn(() => {
      for (const [key, value] of Object.entries(entries)) this.runtime.setBroadcast(table.name, key, value);
    });
  }

  async flush(): Promise<void> {
    await this.inTurn(async () => {
      if (this.hasLoop) await this.runtime.commit();
      await this.runtime.flush();
    });
  }

  async read<T>(sink: Sink<T>): Promise<T[]> {
    await this.commit();
    return new Contents(sink).add(this.messagesOf(this.runtime.graph.topicOf(textResult(sink)))).values;
  }

  async *follow<T>(sink: Sink<T>, { from, signal }: FollowOptions = {}): AsyncIterable<T> {
    const messages = this.messagesOf(this.runtime.graph.topicOf(textResult(sink)));
    const start = checkFrom(from);
    const isWanted = ({ timestamp }: Message): boolean => !(start instanceof Date) || timestamp >= start.getTime();
    for (let next = start === "latest" ? messages.length : 0; !signal?.aborted;) {
      if (next < messages.length) yield* valuesOf<T>([messages[next++]].filter(isWanted), sink);
      else if (this.failure) throw this.failure;
      else if (this.stopping) return;
      // As on Kafka, what was sent comes out with no further call.
      else if (this.hasUncommitted) await this.commit().catch(() => {});
      else await once(this.changes, "call", { signal }).catch(() => {});
    }
  }

  async stop(): Promise<void> {
    this.stopping ??= this.runtime.close();
    this.changes.emit("call");
    await this.stopping;
  }

  /** Whether a source reads one of the sinks. */
  private get hasLoop(): boolean {
    const { graph } = this.runtime;
    const written = graph.stages.flatMap(({ outputs }) => outputs.map((output) => graph.topicOf(output)));
    return graph.sources.some(({ topic }) => written.includes(topic));
  }

  /** Whether one timer can set or postpone another. */
  private get chainsTimers(): boolean {
    const timersIn = (path: Segment[]): number => path.reduce((sum, { head }) => sum + (head.timers ?? 0), 0);
    return this.flow.segments.some(({ head, withUpstream }) => head.timers && timersIn(withUpstream) > 1);
  }

  /** It also fires the timers that event time has made due. */
  private commit(): Promise<void> {
    this.hasUncommitted = false;
    return this.inTurn(() => this.runtime.wait(0));
  }

  private messagesOf(topic: string): Message[] {
    const messages = this.results.get(topic) ?? [];
    this.results.set(topic, messages);
    return messages;
  }

  /** Calls run one after another. After a failure, the state may be half changed, so every later call fails too. */
  private inTurn(work: () => void | Promise<void>): Promise<void> {
    const call = this.lastCall.then(async () => {
      if (this.failure) throw this.failure;
      this.runtime.closed.throwIfAborted();
      try {
        await work();
      } catch (error) {
        if (!this.stopping) this.failure = error as Error;
        throw error;
      } finally {
        this.changes.emit("call");
      }
    });
    this.lastCall = call.catch(() => {});
    return call;
  }
}
