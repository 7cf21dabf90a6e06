import { setMaxListeners } from "node:events";
import type { Message } from "../../clients/kafka/records/message.js";
import { partitionOf, partitionOfBytes } from "../../clients/kafka/records/partitioner.js";
import { recordOf } from "../../clients/kafka/records/raw-record.js";
import { Failure } from "../../process/errors.js";
import type { Stage } from "../stage/stage.js";
import type { Input, Link, Result } from "../stage/topics.js";
import type { Graph } from "../task/graph.js";
import { Tallies } from "../task/tallies.js";
import { holdOf, type Upstream } from "../time/holds.js";
import { type Delivery, MemoryTask, type Surroundings } from "./memory-task.js";

/** How often values may come back from a result to a source before it, in one commit. */
const MAX_ROUNDS = 10_000;

/** Takes complete JSON Lines of one result. It may keep the buffer. */
export type ResultListener = (name: string, lines: Buffer) => void | Promise<void>;

type Task = Pick<MemoryTask, keyof MemoryTask>;

/** Runs a pipeline in one process, with no servers. */
export class MemoryRuntime implements Surroundings {
  /** The wall clock as the stages see it. */
  now: () => number = Date.now;
  /** Whether anything reads a result. Set it before the first message. */
  wants: (name: string) => boolean = () => true;
  /** Gets the results in place of `takeLines`, and lets sources read them. Set it before the first message. */
  onMessage: Surroundings["onMessage"];
  /** Only for a runtime with one partition. Add to it before the first message. */
  readonly unencoded = new Set<Link<unknown>>();
  idleClockMs = 0;
  readonly tallies = new Tallies();
  private readonly tasks = new Map<Stage, Task[]>();
  private readonly compacted = new Map<string, Map<string, string>>();
  private readonly broadcasts = new Map<string, { entries: Map<string, string>; version: number }>();
  private readonly closing = new AbortController();
  /** Results that a source has yet to read. */
  private readonly unread: [topic: string, partition: number, messages: Message[]][] = [];
  private flushes = 0;

  constructor(
    readonly graph: Graph,
    readonly takeLines: ResultListener,
    readonly partitionCount = 1,
  ) {
    // Each task may have programs and calls that listen.
    setMaxListeners(0, this.closed);
  }

  get closed(): AbortSignal {
    return this.closing.signal;
  }

  /** The idle time until the next timer is due, as of the last commit. */
  get untilNextTimerMs(): number {
    return Math.min(...[...this.tasks.values()].flat().map(({ nextDueMs }) => nextDueMs)) - this.idleClockMs;
  }

  /** Publishes to one partition of a source. What is aggregated or merged comes out at `commit`. */
  async send(topic: string, messages: readonly Message[], partition = 0): Promise<void> {
    await this.deliver(topic, partition, messages);
  }

  /** Gives values to the stage that reads a link, as if the stage before it had written them. */
  sendValues<T>(link: Link<T>, values: readonly T[]): Promise<void> {
    return this.deliver(this.graph.topicOf(link), 0, values);
  }

  commit(): Promise<void> {
    return this.inOrder(() => Promise.resolve());
  }

  /** Lets `ms` of idle time pass. */
  async wait(ms: number): Promise<void> {
    await this.commit();
    this.idleClockMs += ms;
    await this.inOrder((task, upstream) => task.fireTimers(upstream));
  }

  flush(): Promise<void> {
    this.flushes++;
    return this.inOrder((task) => task.flush(this.flushes));
  }

  /** Changes a broadcast table. Null removes the key. */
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

  async close(): Promise<void> {
    this.closing.abort(new Failure("The pipeline was stopped."));
    for (const tasks of this.tasks.values()) for (const task of tasks) await task.close();
  }

  broadcast(name: string): { entries: Map<string, string>; version: number } {
    const table = this.broadcasts.get(name) ?? { entries: new Map<string, string>(), version: 0 };
    this.broadcasts.set(name, table);
    return table;
  }

  partitionOf(link: Link<unknown>, key: string | null): number {
    const count = this.partitionsOf(link);
    return count === 1 || key === null ? 0 : partitionOf(key, count);
  }

  takeMessage(link: Link<unknown>, partition: number, message: Buffer): Promise<void> {
    return this.deliver(this.graph.topicOf(link), partition, message);
  }

  takeResult(result: Result<unknown>, message: Message): void {
    const topic = this.graph.topicOf(result);
    this.onMessage!(topic, message);
    if (!this.graph.sources.some((source) => source.topic === topic)) return;
    const { key } = recordOf(message);
    // A reader may change the bytes.
    const copy = { ...message, bytes: Buffer.from(message.bytes) };
    this.unread.push([topic, key ? partitionOfBytes(key, this.partitionCount) : 0, [copy]]);
  }

  takeNewest(name: string, key: string, json: string | null): void {
    const values = this.compacted.get(name) ?? new Map<string, string>();
    this.compacted.set(name, values);
    if (json === null) values.delete(key);
    else values.set(key, json);
  }

  partitionsOf(input: Input<unknown>): number {
    return input.kind === "link" && input.single ? 1 : this.partitionCount;
  }

  /** The strict runtime of the tests has tasks of its own. */
  protected openTask(stage: Stage, topic: string, partition: number): Task {
    return new MemoryTask(stage, topic, partition, this);
  }

  private tasksOf(stage: Stage): Task[] {
    const [topic] = this.graph.inputTopics(stage);
    const length = this.partitionsOf(stage.inputs[0]);
    const tasks =
      this.tasks.get(stage) ?? Array.from({ length }, (_, partition) => this.openTask(stage, topic, partition));
    this.tasks.set(stage, tasks);
    return tasks;
  }

  private async deliver(topic: string, partition: number, delivery: Delivery): Promise<void> {
    for (const stage of this.graph.stages) {
      const input = this.graph.inputTopics(stage).indexOf(topic);
      if (input >= 0) await this.tasksOf(stage)[partition].step(input, delivery);
    }
  }

  /** Each stage acts and commits, so that all that it emits reaches the next one before that one acts. */
  private async inOrder(act: (task: Task, upstream: Upstream) => Promise<void>, round = 1): Promise<void> {
    let looped: string | undefined;
    for (const stage of this.graph.stages) {
      looped ??= this.unread[0]?.[0];
      for (const results of this.unread.splice(0)) await this.deliver(...results);
      const before = this.graph.upstreamOf(stage).flatMap((each) => this.tasksOf(each));
      const holds = before.map(({ checkpoint }) => checkpoint.holds);
      const newest = Math.max(...before.map(({ checkpoint }) => checkpoint.newest?.time ?? -Infinity));
      const hold = holdOf(stage, holds);
      for (const task of this.tasksOf(stage)) {
        await task.release(hold);
        await act(task, { hold, newest });
        await task.commit();
      }
    }
    // The stage that reads such a result may have had its turn already.
    looped ??= this.unread[0]?.[0];
    if (looped === undefined) return;
    if (round === MAX_ROUNDS) throw new Failure(`Values keep coming back through ${looped}, with no end.`);
    await this.inOrder(() => Promise.resolve(), round + 1);
  }
}
