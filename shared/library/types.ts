import type { TlsOptions } from "./start-options.js";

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

/** The context of a call of `mapPartitions`. */
export interface AsyncContext extends Context {
  /** Aborts at the call's time-out, and when the instance gives the call up. */
  readonly signal: AbortSignal;
}

/** Where a first start begins to read. A date is compared with the Kafka timestamps. */
export type From = "earliest" | "latest" | Date;

/** The rest of a Kafka message. All bytes are Node's `Buffer`s. Of headers with one name, the last is given. */
export interface MessageParts {
  readonly key: Uint8Array | null;
  readonly headers: Readonly<Record<string, Uint8Array | null | undefined>>;
}

/** One that is undefined is left out. */
export type MessageHeaders = Readonly<Record<string, string | Uint8Array | null | undefined>>;

export interface Named {
  /** The operator's state is stored under this name, so that the code around it can change. */
  readonly name?: string;
}

/** A schema registry with Confluent's API. */
export interface SchemaRegistryOptions {
  /** It may have a path, and a login as `user:password@`. */
  readonly url: string;
  readonly username?: string;
  readonly password?: string;
  readonly tls?: TlsOptions;
}

export interface SourceOptions<T> {
  /** Reads a binary message, in place of `parse`. */
  decode?(this: void, bytes: Uint8Array, message: MessageParts): T;
  /** The default is `earliest`. Later starts go on from where the last one stopped. */
  readonly from?: From;
  /** Parses a message's text. The default is `JSON.parse`. Pass `String` to keep the text unchanged. */
  readonly parse?: (text: string) => T;
  /** Also reads Avro and Protobuf in Confluent's framing, for values and keys. A string is the registry's URL. */
  readonly schemaRegistry?: string | SchemaRegistryOptions;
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
  readonly key?: string | Uint8Array;
  readonly headers?: MessageHeaders;
  /** The default is the key's partition, or 0 if there is no key. */
  readonly partition?: number;
}

export interface StateOptions<T, S, U> extends Named {
  /** The state of a key that has none. */
  initial(key: string): S;
  /** Returns the next `state` (undefined removes it), and optionally a value to `emit`. */
  readonly update: (value: T, state: NoInfer<S>, context: Context) => { state: NoInfer<S> | undefined; emit?: U };
  /** Removes the state of a key that has been idle for `after`, such as `30s`, and may emit a last value. */
  readonly timeout?: {
    readonly after: string;
    /** With `event`, `after` is event time, counted from the key's newest value. The default is `clock`. */
    readonly by?: "clock" | "event";
    readonly emit?: (state: NoInfer<S>, key: string) => NoInfer<U> | undefined;
  };
}

export interface WatermarkOptions {
  /** How far a key's watermark stays behind its newest event. The default is `1s`. */
  readonly grace?: string;
  /** How long a key must be idle before its watermark advances by itself, or `off`. The default is `2s`. */
  readonly idle?: string;
  /** Forgets a key that has had no value for this long, or `off`. The default is `off`, and `1h` for sessions. */
  readonly ttl?: string;
}

export interface WindowOptions<T> extends Named, WatermarkOptions {
  /** `SIZE/SLIDE` such as `3s/1s`, or a size alone for a tumbling window. */
  readonly window: string;
  /** Must be associative. It gets the earlier value first. */
  readonly reduce: (earlier: T, later: T) => T;
  /** Subtracts the pane that leaves the window. It is optional, and without it rounding errors cannot build up. */
  readonly inverse?: (total: T, leaving: T) => T;
}

export interface SessionOptions<T> extends Named, WatermarkOptions {
  /** Values that are this far apart, such as `30s`, are in different sessions. */
  readonly gap: string;
  /** Must be associative. */
  readonly reduce: (earlier: T, later: T) => T;
}

export interface CountWindowOptions<T> extends Named {
  readonly count: number;
  readonly reduce: (earlier: T, later: T) => T;
  /** Drops the unfinished window of a key that has had no value for this long. The default is `off`. */
  readonly ttl?: string;
}

export interface JoinOptions extends Named {
  /** How far apart two values may be, inclusive. */
  readonly within?: string;
  /** How far a side may be out of order, and how long a value waits for the other side. The default is `1s`. */
  readonly grace?: string;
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

export interface PartitionOptions<T, R, U> extends Named {
  /** Runs once for each partition that an instance takes, before its first value. */
  open?(partition: number): R | Promise<R>;
  readonly map: (value: T, resource: NoInfer<R>, context: AsyncContext) => U | PromiseLike<U>;
  readonly close?: (resource: NoInfer<R>) => void | Promise<void>;
  /** How many calls may run at once. Results keep the order of their inputs. The default is 1. */
  readonly concurrency?: number;
  /** How long one call may take, such as `2s`. By default there is no limit. */
  readonly timeout?: string;
  /** How often a call that fails or times out is made again, before its value is a dead letter. The default is 0. */
  readonly retries?: number;
}

export interface PipeOptions extends Named {
  readonly args?: readonly string[];
  /** Added to this process's environment. */
  readonly env?: Readonly<Record<string, string>>;
  /**
   * Set this if the program answers each line at once with exactly one line. It then keeps running for as long as the
   * instance owns the partition. Otherwise its input is closed at each commit, which is the only way to get all output.
   */
  readonly lineForLine?: boolean;
}

export interface SinkOptions<T> {
  readonly compacted?: boolean;
  /** For a compacted sink: writes a tombstone when the operator before it removes a key's state. */
  readonly tombstones?: boolean;
  /** The topic to write, in place of `<prefix>.<name>`. */
  readonly topic?: string;
  /** The Kafka key. The default is the value's key. */
  readonly key?: (value: T, context: Context) => string | Uint8Array | null | undefined;
  readonly headers?: MessageHeaders | ((value: T, context: Context) => MessageHeaders);
  /** The message, in place of JSON. Null is a tombstone. */
  readonly encode?: (value: T, context: Context) => string | Uint8Array | null;
}

export interface FollowOptions {
  /** The default is `earliest`. */
  readonly from?: From;
  /** Ends the loop. */
  readonly signal?: AbortSignal;
}

/** A topic that a pipeline writes values of type `T` to. */
export interface Sink<T> {
  readonly name: string;
  readonly compacted: boolean;
  readonly topic?: string;
  /** Whether it is read back as bytes, and not as JSON. */
  readonly isEncoded?: boolean;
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
