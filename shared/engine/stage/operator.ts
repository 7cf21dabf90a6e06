import type { Codec } from "../../bytes/codec.js";
import type { Run } from "./runs.js";
import type { Table, TableSpec } from "./table.js";
import type { Progress } from "./timed.js";
import type { Link, Output, Result } from "./topics.js";

/** One piece of a stage's work. An interruption repeats the step of this operator, and of no other. */
export interface Operator<I = unknown> {
  /** Its state is stored under this name, unless that is also the name of the stage. */
  readonly name: string;
  /** The form of the values that it takes. Earlier operators use it to reach this one. */
  readonly codec?: Codec<I>;
  readonly outputs?: readonly Output<unknown>[];
  /** The compacted topics that it reads. Every instance holds them whole. */
  readonly broadcasts?: readonly string[];
  /** The operators before it whose open windows may still send values to it. */
  readonly heldBy?: readonly string[];
  /** Called for each partition, and once more to check the graph. So it must not start anything. */
  open(context: TaskContext): Task<I>;
}

/** An operator at work on one partition. */
export interface Task<I> {
  /** Preloads the keys that `step` will read. */
  preload?(input: I): void;
  /** `from` is the index, among the stage's inputs, of the one that the value came from. It is 0 for later operators. */
  step(input: I, from: number): void;
  /**
   * A fast path for a link with columns, which must have the same effect as `step`. It takes any number of values from
   * the start of the run, and moves `start` past each piece that it completes. `step` gets the next value, and then
   * the rest is offered again. It must report the times that it takes to `progress`. The rows last until the
   * later operators have stepped what it forwards.
   */
  stepRun?(run: Run): void;
  /** For a stage that reads a source: some messages had to be skipped. */
  unreadable?(messages: Unreadable): void;
  /** Async work on a whole batch, after its steps. Only a stage with no state may have it. */
  endBatch?(): Promise<void>;
  /** How many values `endBatch` can work on at once. The default is 1. */
  readonly concurrency?: number;
  /**
   * The place to emit or forward what was aggregated since the last call. It runs before each commit, and before the
   * timers and flushes of later operators. It cannot be interrupted, so it must not call `pauseIfFull`, and may call
   * `get` only through `TaskContext.whenLoaded`.
   */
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

/**
 * Fetches something from outside, for as long as that takes. It calls `report` to say why it is taking long, and must
 * end once `givenUp` aborts.
 */
export type Fetch = (report: (message: string) => void) => Promise<void>;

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

/** All that an operator sees of the runtime. What it emits or forwards is encoded at once, so it may be reused. */
export interface TaskContext {
  /** The topic of the stage's first input. */
  readonly topic: string;
  readonly partition: number;
  /** The wall clock, as of the start of the batch. */
  readonly nowMs: number;
  /** A clock in ms that stops while the partition has no owner, or Kafka cannot be reached. */
  readonly idleTime: number;
  /** Whether all input is known to come in one order, as it does from a source with one partition. */
  readonly isSerial: boolean;
  readonly progress: Progress;
  /** Aborts when the work since the last commit can no longer be committed. `endBatch` should then throw. */
  readonly givenUp: AbortSignal;
  /** Only `open` may call it. */
  table<V>(spec: TableSpec<V>): Table<V>;
  emitter<T>(link: Link<T>): Emit<T>;
  /** On a compacted result, null writes a tombstone. */
  emitter<T>(result: Result<T>): Emit<T | null>;
  /** For an output with columns. It is the same as emitting each of the run's values. */
  runEmitter(output: Output<unknown>): (run: Run) => void;
  /** Passes values to the next operator of the stage that takes this codec. Doing so never interrupts the step. */
  forwarder<T>(codec: Codec<T>): (value: T) => void;
  tally(counter: CounterSpec, labelValue: string): Tally;
  broadcast(name: string): Broadcast;
  /** For timers: the time of the earliest value that the operators in `heldBy` may still send for the key. */
  holdFor(key: string): number;
  /** Logs the first warning of a burst. The burst ends after a minute with no warning of that `kind`. */
  warn(kind: string, message: string): void;
  /** Interrupts the step, as `Table.get` may, when enough output is waiting. For loops that have no bound. */
  pauseIfFull(): void;
  /** Interrupts the step, which is called again once `fetch` has ended. The stage steps nothing else until then. */
  waitFor(fetch: Fetch): never;
  /** For `beforeCommit`: does the work for each item, and again after loading what a `get` missed. */
  whenLoaded<T>(items: readonly T[], work: (item: T) => void): Promise<void>;
  /** Says that `beforeCommit` will have this much more to load or emit, so that the commit comes before it is too much. */
  defer(bytes: number): void;
}
