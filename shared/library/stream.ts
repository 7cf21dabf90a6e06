import { UsageError } from "../process/errors.js";
import { copy } from "./data.js";
import { type Element, elementLink } from "./element.js";
import type { Flow } from "./flow.js";
import { combine } from "./operators/combine.js";
import { mapPartitions } from "./operators/map-partitions.js";
import { pipe, PIPE_COMMIT_INTERVAL_MS } from "./operators/pipe.js";
import { filter, flatMap, keyBy, map, toLink, toSink } from "./operators/stateless.js";
import { notAsync, textResult } from "./scope.js";
import type { Head, Point } from "./segment.js";
import { runningState, withState } from "./stages/keyed-state.js";
import { relay } from "./stages/source.js";
import { topK } from "./stages/top-k.js";
import { windows } from "./stages/windows.js";
import type {
  Context,
  Keyed,
  PartitionOptions,
  PipeOptions,
  Sink,
  StateOptions,
  Windowed,
  WindowOptions,
} from "./types.js";

const MAX_TOP = 500;

/** Values of type `T`. A stream may be read by several operators. */
export interface Stream<T> {
  map<U>(transform: (value: T, context: Context) => U): Stream<U>;
  filter<U extends T>(keep: (value: T, context: Context) => value is U): Stream<U>;
  filter(keep: (value: T, context: Context) => boolean): Stream<T>;
  flatMap<U>(expand: (value: T, context: Context) => Iterable<U>): Stream<U>;
  /** Gives each value a key. Before the next operator with state, values cross a topic to their key's owner. */
  keyBy(keyOf: (value: T, context: Context) => string): KeyedStream<T>;
  /** A `map` that may be async, with something that is set up once a partition, such as a connection. */
  mapPartitions<R, U>(options: PartitionOptions<T, R, U>): Stream<U>;
  /** Writes each value as a line to a program, and emits the lines that it answers. */
  pipe(this: Stream<string>, command: string, options?: PipeOptions): Stream<string>;
  /** Writes the values as JSON to `<prefix>.<name>`. A compacted topic keeps only the newest of each key. */
  to(name: string, options?: { compacted?: boolean }): Sink<T>;
}

/** Values with keys. Each key's values come in order, to one owner. */
export interface KeyedStream<T> extends Stream<T> {
  map<U>(transform: (value: T, context: Context) => U): KeyedStream<U>;
  filter<U extends T>(keep: (value: T, context: Context) => value is U): KeyedStream<U>;
  filter(keep: (value: T, context: Context) => boolean): KeyedStream<T>;
  flatMap<U>(expand: (value: T, context: Context) => Iterable<U>): KeyedStream<U>;
  mapPartitions<R, U>(options: PartitionOptions<T, R, U>): KeyedStream<U>;
  mapWithState<S, U>(options: StateOptions<T, S, U>): KeyedStream<U>;
  /** Folds each value into its key's state; undefined removes it. Emits the states that changed, once a commit. */
  updateStateByKey<S>(
    update: (value: T, state: S | undefined, context: Context) => S | undefined,
  ): KeyedStream<Keyed<S>>;
  /**
   * Each key's running reduction, once a commit. Each partition reduces first, so only partials cross the topic. For a
   * key that comes from several partitions, it does so only if `commutative` says that the order does not matter.
   */
  reduceByKey(reduce: (earlier: T, later: T) => T, options?: { commutative?: boolean }): KeyedStream<Keyed<T>>;
  /** One value for each key and window that is not empty, when the window closes. */
  reduceByKeyAndWindow(options: WindowOptions<T>): KeyedStream<Windowed<T>>;
  /** The keys with the highest newest score, ties by key, whenever that list changes. NaN takes a key off it. */
  topK(count: number, score: (value: T, context: Context) => number): Stream<Keyed<number>[]>;
}

/** @internal */
export class Chain<T> implements KeyedStream<T> {
  constructor(
    private readonly flow: Flow,
    private readonly point: Point,
    /** Whether a value may be in a partition that does not own its key. */
    private readonly rekeyed = false,
  ) {}

  map<U>(transform: (value: T, context: Context) => U): Chain<U> {
    return new Chain(this.flow, this.point.then(map(transform)), this.rekeyed);
  }

  filter<U extends T>(keep: (value: T, context: Context) => boolean): Chain<U> {
    return new Chain(this.flow, this.point.then(filter(keep)), this.rekeyed);
  }

  flatMap<U>(expand: (value: T, context: Context) => Iterable<U>): Chain<U> {
    return new Chain(this.flow, this.point.then(flatMap(expand)), this.rekeyed);
  }

  keyBy(keyOf: (value: T, context: Context) => string): Chain<T> {
    return new Chain(this.flow, this.point.then(keyBy(keyOf)), true);
  }

  mapPartitions<R, U>(options: PartitionOptions<T, R, U>): Chain<U> {
    return new Chain(this.flow, this.whereItMayWait("mapPartitions").then(mapPartitions(options)));
  }

  pipe(command: string, options: PipeOptions = {}): Chain<string> {
    const point = this.whereItMayWait("pipe");
    if (!options.lineForLine) point.segment.commitIntervalMs = PIPE_COMMIT_INTERVAL_MS;
    return new Chain(this.flow, point.then(pipe(command, options)));
  }

  mapWithState<S, U>(options: StateOptions<T, S, U>): Chain<U> {
    return new Chain(this.flow, this.startSegment(this.point, "mapWithState", withState(options)));
  }

  updateStateByKey<S>(update: (value: T, state: S | undefined, context: Context) => S | undefined): Chain<Keyed<S>> {
    return new Chain(
      this.flow,
      this.startSegment(this.point, "updateStateByKey", runningState("updateStateByKey", update)),
    );
  }

  reduceByKey(reduce: (earlier: T, later: T) => T, { commutative = false } = {}): Chain<Keyed<T>> {
    const merge = runningState<T, T>("reduceByKey", (partial, total) =>
      total === undefined ? partial : reduce(total, copy(partial)),
    );
    return new Chain(
      this.flow,
      this.startSegment(this.point.then(combine("reduceByKey", reduce, commutative)), "reduceByKey", merge),
    );
  }

  reduceByKeyAndWindow(options: WindowOptions<T>): Chain<Windowed<T>> {
    // The two keep their state in different forms.
    const kind = options.inverse ? "invertedWindow" : "stackedWindow";
    return new Chain(this.flow, this.startSegment(this.point, kind, windows(options)));
  }

  topK(count: number, score: (value: T, context: Context) => number): Chain<Keyed<number>[]> {
    if (!Number.isInteger(count) || count < 1 || count > MAX_TOP)
      throw new UsageError(`topK takes 1 to ${MAX_TOP}, not ${count}`);
    const scores = this.point.then(map((value: T, context) => Number(notAsync(score(value, context))), "topK"));
    const newest = scores.then(combine("topK", (_earlier, later) => later, true));
    return new Chain(this.flow, this.startSegment(newest, "topK", topK(count), true));
  }

  to(name: string, { compacted = false } = {}): Sink<T> {
    const sink = { name: this.flow.claim(name, compacted ? "a compacted sink" : "a sink"), compacted };
    this.point.segment.outputs.push(textResult(sink));
    this.point.then(toSink(sink));
    return sink;
  }

  /** Ends a segment at `from`, and starts another. A topic lies between them, unless they are chained. */
  private startSegment(from: Point, kind: string, head: Head<Element>, single = false): Point {
    const upstream = [...from.segment.upstream, from.segment];
    const windowed = upstream.filter((segment) => segment.head.hasWindows);
    const order = { merges: head.stateful, heldBy: windowed.map(({ name }) => name) };
    const link = elementLink(this.flow.nextName(kind), single, order);
    if (this.rekeyed) for (const segment of from.segment.upstream) segment.isMergedLater = true;
    if (this.rekeyed || head.hasWindows) for (const segment of windowed) segment.holds = true;
    from.segment.outputs.push(link);
    from.then(toLink(link));
    const { input, head: before } = from.segment;
    const hasSameOwners = input.kind === "link" && !input.single && !single && !this.rekeyed;
    const canChain = hasSameOwners && before.stateful && head.stateful;
    return this.flow.add(link.name, link, head, upstream, canChain ? from.segment : undefined);
  }

  /** A stage with state may commit after any step, so async work needs a stage of its own. */
  private whereItMayWait(kind: string): Point {
    return this.rekeyed || this.point.segment.head.stateful ? this.startSegment(this.point, kind, relay) : this.point;
  }
}
