import type {
  Context,
  CountWindowOptions,
  JoinOptions,
  Keyed,
  Named,
  PartitionOptions,
  PipeOptions,
  SessionOptions,
  Sink,
  SinkOptions,
  StateOptions,
  Windowed,
  WindowOptions,
} from "./types.js";

type NotAPromise = { then?: never } | string | number | bigint | boolean | symbol | null | undefined | void;

/**
 * A stream fits this unless `U` is a promise. It is a mapped type, because a conditional one would also refuse a `U`
 * that is a type parameter of the user's own helper. `0 extends 1 & U` lets an untyped result pass.
 */
interface Sync<U> {
  readonly asyncNeedsMapPartitions?: (result: {
    [K in keyof U as K & "then"]: 0 extends 1 & U ? never : U extends PromiseLike<unknown> ? true : never;
  }) => void;
}

/** Values of type `T`. A stream may be read by several operators. */
export interface Stream<T> {
  /** Never set. It exists only so that an async function does not compile. */
  readonly asyncNeedsMapPartitions?: (result: NotAPromise) => void;
  map<U>(this: Sync<U>, transform: (value: T, context: Context) => U): Stream<U>;
  filter<U extends T>(keep: (value: T, context: Context) => value is U): Stream<U>;
  filter(keep: (value: T, context: Context) => boolean): Stream<T>;
  flatMap<U>(this: Sync<U>, expand: (value: T, context: Context) => Iterable<U>): Stream<U>;
  /** Gives each value a key. Before the next operator with state, values cross a topic to their key's owner. */
  keyBy(keyOf: (value: T, context: Context) => string): KeyedStream<T>;
  /** One stream of all their values. The next operator with state gets each key's values in time order. */
  union<U = T>(...others: Stream<U>[]): Stream<T | U>;
  /** A `map` that may be async, with something that is set up once a partition, such as a connection. */
  mapPartitions<R, U>(options: PartitionOptions<T, R, U>): Stream<U>;
  /** Writes each value as a line to a program, and emits the lines that it answers. */
  pipe(this: Stream<string>, command: string, options?: PipeOptions): Stream<string>;
  /** Writes the bytes that `encode` returns. */
  to(name: string, options: SinkOptions<T> & Required<Pick<SinkOptions<T>, "encode">>): Sink<Uint8Array>;
  /** Writes the values as JSON to `<prefix>.<name>`. A compacted topic keeps only the newest of each key. */
  to(name: string, options?: SinkOptions<T>): Sink<T>;
}

/** Values with keys. Each key's values come in order, to one owner. */
export interface KeyedStream<T> extends Stream<T> {
  map<U>(this: Sync<U>, transform: (value: T, context: Context) => U): KeyedStream<U>;
  filter<U extends T>(keep: (value: T, context: Context) => value is U): KeyedStream<U>;
  filter(keep: (value: T, context: Context) => boolean): KeyedStream<T>;
  flatMap<U>(this: Sync<U>, expand: (value: T, context: Context) => Iterable<U>): KeyedStream<U>;
  union<U = T>(...others: KeyedStream<U>[]): KeyedStream<T | U>;
  union<U = T>(...others: Stream<U>[]): Stream<T | U>;
  mapPartitions<R, U>(options: PartitionOptions<T, R, U>): KeyedStream<U>;
  mapWithState<S, U>(options: StateOptions<T, S, U>): KeyedStream<U>;
  /** Folds each value into its key's state; undefined removes it. Emits the states that changed, once a commit. */
  updateStateByKey<S>(
    update: (value: T, state: S | undefined, context: Context) => S | undefined,
    options?: Named,
  ): KeyedStream<Keyed<S>>;
  /**
   * Each key's running reduction, once a commit. Each partition reduces first, so only partials cross the topic. For a
   * key that comes from several partitions, it does so only if `commutative` says that the order does not matter.
   */
  reduceByKey(reduce: (earlier: T, later: T) => T, options?: Named & { commutative?: boolean }): KeyedStream<Keyed<T>>;
  /** One value for each key and window that is not empty, when the window closes. */
  reduceByKeyAndWindow(options: WindowOptions<T>): KeyedStream<Windowed<T>>;
  /** One value for each run of a key's values that are less than `gap` apart. It ends `gap` after the last. */
  sessionWindow(options: SessionOptions<T>): KeyedStream<Windowed<T>>;
  /** One value for every `count` values of a key. It ends 1 ms after the latest. */
  countWindow(options: CountWindowOptions<T>): KeyedStream<Windowed<T>>;
  /** One result for each value, with the key's newest right value at or before its time, if that is `within` reach. */
  joinLatest<R, U>(
    this: Sync<U>,
    right: KeyedStream<R>,
    options: JoinOptions,
    join: (left: T, right: R | undefined, context: Context) => U,
  ): KeyedStream<U>;
  /** One result for each pair of one key that is at most `within` apart. It has the later of the two times. */
  joinWithin<R, U>(
    this: Sync<U>,
    right: KeyedStream<R>,
    options: JoinOptions & { readonly within: string },
    join: (left: T, right: R, context: Context) => U,
  ): KeyedStream<U>;
  /**
   * The keys with the highest newest score, ties by key, whenever that list changes. NaN takes a key off it, and so
   * does the removal of its state.
   */
  topK(count: number, score: (value: T, context: Context) => number, options?: Named): Stream<Keyed<number>[]>;
}
