/** A running total over the whole pipeline. Each amount is counted once, even if the work is retried. */
export interface Accumulator {
  readonly kind: "accumulator";
  readonly name: string;
}

/** A table of strings. Every instance has a full copy, and it may change while the pipeline runs. */
export interface BroadcastTable {
  readonly kind: "broadcast";
  readonly name: string;
}

/** What a function gets besides its value. The context is valid only during the call. */
export interface Context {
  /** The key from `keyBy`, or else the Kafka key; empty when there is none. */
  readonly key: string;
  /** The event time, in epoch ms. */
  readonly time: number;
  /** Adds to an accumulator. This has no effect if the function throws afterwards. */
  add(accumulator: Accumulator, amount?: number): void;
  lookUp(table: BroadcastTable, key: string): string | undefined;
  /** The value of the longest key in the table that `text` starts with. */
  longestPrefix(table: BroadcastTable, text: string): string | undefined;
}

export interface SourceOptions<T> {
  /** Parses a message's text. The default is `JSON.parse`. Pass `String` to keep the text unchanged. */
  readonly parse?: (text: string) => T;
  /** The event time in epoch ms. The default is the message's Kafka timestamp. */
  readonly time?: (value: T) => number;
  /**
   * How far a time may be ahead of the clock, such as `1m`. A value that is further ahead becomes a dead letter. One
   * that is less far ahead counts in its own window, but does not make the values after it late.
   */
  readonly maxFuture?: string;
  /** An existing topic to read, in place of `<prefix>.<name>`. */
  readonly topic?: string;
}

export interface SendOptions {
  /** The Kafka key of the messages. */
  readonly key?: string;
  /** The default is the key's partition, or 0 if there is no key. */
  readonly partition?: number;
}

export interface StateOptions<T, S, U> {
  /** The state of a key that has none. */
  initial(key: string): S;
  /** Returns the next `state` (undefined removes it), and optionally a value to `emit`. */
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
  /** Must be associative. It gets the earlier value first. */
  readonly reduce: (earlier: T, later: T) => T;
  /** Subtracts the pane that leaves the window. It is optional, and without it rounding errors cannot build up. */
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
   * Set this if the program answers each line at once with exactly one line. It then keeps running for as long as the
   * instance owns the partition. Otherwise its input is closed at each commit, which is the only way to get all output.
   */
  readonly lineForLine?: boolean;
}

/** A topic that a pipeline writes values of type `T` to. */
export interface Sink<T> {
  readonly name: string;
  readonly compacted: boolean;
  /** Never set. It exists only to carry the type `T`. */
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
