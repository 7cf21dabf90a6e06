import type { Table, TableSpec } from "./table.js";
import type { Link, Output, Source } from "./topics.js";

/** One step of a pipeline. It does no I/O of its own: a runtime drives it, over Kafka and Redis or in memory. */
export interface Stage<I = unknown> {
  readonly name: string;
  /** With a `Source`, `I` is `Message`. */
  readonly input: Source | Link<I>;
  readonly outputs: readonly Output<unknown>[];
  /** The compacted topics that every instance holds whole. */
  readonly broadcasts?: readonly string[];
  /** Whether it has tables. */
  readonly stateful: boolean;
  /** Whether its tables have timers or take flushes. */
  readonly timed?: boolean;
  /** Whether its steps call a user's functions, any of which may be slow. */
  readonly callsUserCode?: boolean;
  /** The settings that change its results, by name. Instances that differ in one refuse to work together. */
  readonly settings: Readonly<Record<string, unknown>>;
  /** How often it commits when it has caught up. */
  readonly commitIntervalMs: number;
  open(context: TaskContext): Task<I>;
}

/** A stage at work on one partition. */
export interface Task<I> {
  /** Preloads the keys that `step` will read. */
  preload?(input: I): void;
  step(input: I): void;
  /** For a stage on a `Source`: some messages were passed over. */
  unreadable?(messages: Unreadable): void;
  /** For a stage with no tables: work that takes a batch at once and may wait. It runs after the batch's steps. */
  endBatch?(): Promise<void>;
  /** Runs before each commit: the place to emit what was aggregated since the last one. */
  beforeCommit?(): void | Promise<void>;
  close?(): void | Promise<void>;
}

/** A record batch that passes its checksum and still cannot be opened. */
export interface Unreadable {
  readonly offset: number;
  readonly count: number;
  readonly detail: string;
  readonly tooLarge: boolean;
}

export type Emit<T> = (key: string | null, value: T) => void;

/** A metric that rises only when the work that it counts is committed. */
export interface CounterSpec {
  readonly name: string;
  readonly help: string;
  readonly label: string;
}

export interface Tally {
  count: number;
}

export interface Broadcast {
  readonly entries: ReadonlyMap<string, string>;
  /** Rises with every change. */
  readonly version: number;
}

export interface TaskContext {
  readonly topic: string;
  readonly partition: number;
  /** The wall clock, as of the start of the batch. */
  readonly nowMs: number;
  /** A clock in ms that stands still while the partition has no owner or Kafka is out of reach. */
  readonly idleTime: number;
  /** Aborts when the work since the last commit can no longer be committed. `endBatch` should then throw. */
  readonly givenUp: AbortSignal;
  table<V>(spec: TableSpec<V>): Table<V>;
  /** The value is encoded at once, so the caller may change it afterwards. */
  emitter<T>(output: Output<T>): Emit<T>;
  tally(counter: CounterSpec, labelValue: string): Tally;
  broadcast(name: string): Broadcast;
  /** Interrupts the step, as `Table.get` may, when enough output waits to be sent. For loops with no bound. */
  pauseIfFull(): void;
}
