/** A running total over the whole pipeline. What a function adds to it counts once, whatever is retried. */
export interface Accumulator {
  readonly kind: "accumulator";
  readonly name: string;
}

/** A table of texts that every instance holds whole, and that may change while the pipeline runs. */
export interface BroadcastTable {
  readonly kind: "broadcast";
  readonly name: string;
}

/** What a function sees besides its value. It is valid only during the call. */
export interface Context {
  /** The key from `keyBy`, or else the Kafka key; empty when there is none. */
  readonly key: string;
  /** The event time, in epoch ms. */
  readonly time: number;
  /** Has no effect if the function goes on to throw. */
  add(accumulator: Accumulator, amount?: number): void;
  lookUp(table: BroadcastTable, key: string): string | undefined;
  /** The value of the longest key in the table that `text` starts with. */
  longestPrefix(table: BroadcastTable, text: string): string | undefined;
}

export interface SourceOptions<T> {
  /** Reads a message's text. The default is `JSON.parse`; `String` keeps it as it is. */
  readonly parse?: (text: string) => T;
  /** The event time in epoch ms. The default is the message's Kafka timestamp. */
  readonly time?: (value: T) => number;
  /** An existing topic to read, in place of `<prefix>.<name>`. */
  readonly topic?: string;
}

export interface StateOptions<T, S, U> {
  /** The state of a key that has none. */
  initial(key: string): S;
  /** Returns the next state, or undefined to remove it, and what to emit, if anything. */
  readonly update: (value: T, state: NoInfer<S>, context: Context) => { state: NoInfer<S> | undefined; emit?: U };
  /** Removes the state of a key that has been idle for `after`, such as `30s`, and may emit a last value. */
  readonly timeout?: {
    readonly after: string;
    readonly emit?: (state: NoInfer<S>, key: string) => NoInfer<U> | undefined;
  };
}

export interface WindowOptions<T> {
  /** `SIZE/SLIDE` such as `3s/1s`, or a size alone for a tumbling window. */
  readonly window: string;
  /** Associative. It gets the earlier value first. */
  readonly reduce: (earlier: T, later: T) => T;
  /** Subtracts the pane that leaves the window. It is optional: without it the results have no rounding drift. */
  readonly inverse?: (total: T, leaving: T) => T;
  /** How far a key's watermark stays behind its newest event. The default is `1s`. */
  readonly grace?: string;
  /** How long a key must be idle before its watermark advances by itself, or `off`. The default is `2s`. */
  readonly idle?: string;
}

export interface Windowed<T> {
  key: string;
  start: number;
  end: number;
  value: T;
}

export interface Keyed<T> {
  key: string;
  value: T;
}

export interface PartitionOptions<T, R, U> {
  /** Runs once for each partition that an instance takes, before its first value. */
  open(partition: number): R | Promise<R>;
  readonly map: (value: T, resource: NoInfer<R>, context: Context) => U | Promise<U>;
  readonly close?: (resource: NoInfer<R>) => void | Promise<void>;
}

export interface PipeOptions {
  readonly args?: readonly string[];
  /** Added to this process's environment. */
  readonly env?: Readonly<Record<string, string>>;
  /**
   * Says that the program answers each line at once, with exactly one. It then lives as long as the partition is
   * owned. Any other program has its input closed at each commit, which is the only way to get all of its output.
   */
  readonly lineForLine?: boolean;
}

/** A topic that a pipeline writes values of type `T` to. */
export interface Sink<T> {
  readonly name: string;
  readonly compacted: boolean;
  /** Never set: it only carries the type. */
  readonly type?: T;
}

export interface DeadLetter {
  /** The operator whose function threw, or that could not take the value. */
  operator: string;
  error: string;
  key: string;
  time: number;
  value: unknown;
}
