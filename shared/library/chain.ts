import { UsageError } from "../process/errors.js";
import type { Element } from "./element.js";
import type { Flow } from "./flow.js";
import { notAsync } from "./not-async.js";
import { combine } from "./operators/combine.js";
import { mapPartitions } from "./operators/map-partitions.js";
import { pipe, PIPE_COMMIT_INTERVAL_MS } from "./operators/pipe.js";
import { toSink, toTombstones } from "./operators/sink.js";
import { filter, flatMap, keyBy, map, toSegment } from "./operators/stateless.js";
import { checkName } from "./option-checks.js";
import type { Reducer } from "./reducer.js";
import { textResult } from "./scope.js";
import { type Head, type Identity, type Point, Segment, type Transform } from "./segment.js";
import { countWindow } from "./stages/count-window.js";
import { type Joiner, joinLatest, joinWithin } from "./stages/joins.js";
import { runningState, withState } from "./stages/keyed-state.js";
import { runningTotal } from "./stages/running-total.js";
import { sessions } from "./stages/sessions.js";
import { relay } from "./stages/source.js";
import { topK } from "./stages/top-k.js";
import { windows } from "./stages/windows.js";
import type { KeyedStream, Stream } from "./stream.js";
import type * as Types from "./types.js";

const MAX_TOP = 500;
const MAX_TOPIC_LENGTH = 249;

type Use<T, R> = (value: T, context: Types.Context) => R;

/** One of the places that a stream's values come from. Only a union has several. */
interface Branch {
  readonly point: Point;
  /** Whether a value may be in a partition that does not own its key. */
  readonly rekeyed?: boolean;
  /** Whether the removals of its segment's state still say something of these values. */
  readonly hasRemovals?: boolean;
}

/** The one implementation of both kinds of stream. Each method adds to the flow. */
export class Chain<T> implements KeyedStream<T> {
  constructor(
    private readonly flow: Flow,
    private readonly branches: readonly Branch[],
  ) {}

  map<U>(transform: Use<T, U>): Chain<U> {
    return this.through(map(transform));
  }

  filter<U extends T>(keep: Use<T, boolean>): Chain<U> {
    return this.through(filter(keep));
  }

  flatMap<U>(expand: Use<T, Iterable<U>>): Chain<U> {
    return this.through(flatMap(expand));
  }

  keyBy(keyOf: Use<T, string>): Chain<T> {
    return this.through(keyBy(keyOf), { rekeyed: true, hasRemovals: false });
  }

  union<U>(...others: Stream<U>[]): Chain<T | U> {
    return new Chain(
      this.flow,
      [this, ...others].flatMap((stream) => this.branchesOf(stream)),
    );
  }

  mapPartitions<R, U>(options: Types.PartitionOptions<T, R, U>): Chain<U> {
    const transform = mapPartitions(options);
    return this.whereItMayWait({ kind: "mapPartitions", name: options.name, traits: [options.map] }).through(transform);
  }

  pipe(command: string, options: Types.PipeOptions = {}): Chain<string> {
    const chain = this.whereItMayWait({ kind: "pipe", name: options.name, traits: [command, options.args] });
    if (!options.lineForLine)
      for (const { point } of chain.branches) point.segment.commitIntervalMs = PIPE_COMMIT_INTERVAL_MS;
    return chain.through(pipe(command, options));
  }

  mapWithState<S, U>(options: Types.StateOptions<T, S, U>): Chain<U> {
    const { name, update } = options;
    return this.into({ kind: "mapWithState", name, traits: [update] }, withState(options));
  }

  updateStateByKey<S>(
    update: (value: T, state: S | undefined, context: Types.Context) => S | undefined,
    { name }: Types.Named = {},
  ): Chain<Types.Keyed<S>> {
    return this.into({ kind: "updateStateByKey", name, traits: [update] }, runningState(update));
  }

  reduceByKey(
    reduce: Reducer<T>,
    { commutative, name }: Types.Named & { commutative?: boolean } = {},
  ): Chain<Types.Keyed<T>> {
    // Another branch's values may belong between any two of these.
    const combines = commutative || this.branches.length === 1;
    const partials = combines ? this.through(combine("reduceByKey", reduce, commutative ?? false)) : this;
    return partials.into({ kind: "reduceByKey", name, traits: [reduce] }, runningTotal(reduce));
  }

  reduceByKeyAndWindow(options: Types.WindowOptions<T>): Chain<Types.Windowed<T>> {
    const { name, reduce, window } = options;
    // The two keep their state in different forms.
    const kind = options.inverse ? "invertedWindow" : "stackedWindow";
    return this.into({ kind, name, traits: [reduce, window] }, windows(options));
  }

  sessionWindow(options: Types.SessionOptions<T>): Chain<Types.Windowed<T>> {
    const { name, reduce, gap } = options;
    return this.into({ kind: "sessionWindow", name, traits: [reduce, gap] }, sessions(options));
  }

  countWindow(options: Types.CountWindowOptions<T>): Chain<Types.Windowed<T>> {
    const { name, reduce, count } = options;
    return this.into({ kind: "countWindow", name, traits: [reduce, count] }, countWindow(options));
  }

  joinLatest<R, U>(
    right: Stream<R>,
    options: Types.JoinOptions,
    join: (left: T, right: R | undefined, context: Types.Context) => U,
  ): Chain<U> {
    return this.join("joinLatest", joinLatest, right, options, join);
  }

  joinWithin<R, U>(
    right: Stream<R>,
    options: Types.JoinOptions,
    join: (left: T, right: R, context: Types.Context) => U,
  ): Chain<U> {
    return this.join("joinWithin", joinWithin, right, options, join);
  }

  topK(count: number, score: Use<T, number>, { name }: Types.Named = {}): Chain<Types.Keyed<number>[]> {
    if (!Number.isInteger(count) || count < 1 || count > MAX_TOP)
      throw new UsageError(`topK takes 1 to ${MAX_TOP}, not ${count}`);
    const scores = this.through(map((value: T, context) => Number(notAsync(score(value, context))), "topK"));
    for (const { point, hasRemovals } of scores.branches) {
      if (hasRemovals)
        point.segment.removals.then((scope) => (removal) => point.open(scope)({ ...removal, value: NaN }));
    }
    const newest = scores.through(combine("topK", (_earlier, later) => later, true));
    return newest.into({ kind: "topK", name, traits: [score] }, topK(count), { single: true });
  }

  to<Written = T>(name: string, options: Types.SinkOptions<T> = {}): Types.Sink<Written> {
    const { compacted = false, topic, tombstones } = options;
    const use = `${compacted ? "a compacted sink" : "a sink"}${topic === undefined ? "" : ` to ${checkName(topic, MAX_TOPIC_LENGTH)}`}`;
    const sink = {
      name: this.flow.claim(name, use),
      compacted,
      ...(topic && { topic }),
      ...(options.encode && { isEncoded: true }),
    };
    if (tombstones && (!compacted || options.key || !this.branches.some(({ hasRemovals }) => hasRemovals))) {
      throw new UsageError(
        `the sink "${name}" cannot write tombstones: it must be compacted, have no key function, and follow an ` +
          "operator with state, with only map, filter and flatMap in between",
      );
    }
    for (const { point, hasRemovals } of this.branches) {
      point.segment.results.push(textResult(sink));
      point.then(toSink(sink, options));
      if (tombstones && hasRemovals) point.segment.removals.then(toTombstones(sink));
    }
    return sink;
  }

  private through<U>(transform: Transform, changes?: Omit<Branch, "point">): Chain<U> {
    return new Chain(
      this.flow,
      this.branches.map((branch) => ({ ...branch, ...changes, point: branch.point.then(transform) })),
    );
  }

  private branchesOf(stream: unknown): readonly Branch[] {
    if (stream instanceof Chain && stream.flow === this.flow) return stream.branches;
    throw new UsageError("only streams of the same pipeline can be joined or united");
  }

  private join<U>(
    kind: string,
    headOf: typeof joinLatest,
    right: unknown,
    options: Types.JoinOptions,
    join: Joiner,
  ): Chain<U> {
    if (typeof join !== "function")
      throw new UsageError(`${kind} takes a stream, options (which may be {}) and a function`);
    return this.into({ kind, name: options.name, traits: [join] }, headOf(options, join), {
      right: this.branchesOf(right),
    });
  }

  /** Ends the segments of the branches, and starts another. A topic lies between them, unless they are chained. */
  private into<U>(
    identity: Identity,
    head: Head<Element>,
    { single = false, right }: { single?: boolean; right?: readonly Branch[] } = {},
  ): Chain<U> {
    const sides = right ? [this.branches, right] : [this.branches];
    const branches = sides.flat();
    const meets = branches.length > 1;
    const [
      {
        point: { segment: before },
        rekeyed,
      },
    ] = branches;
    const hasSameOwners = !meets && !rekeyed && !before.isSource && !before.single && !single;
    const follows = hasSameOwners && before.head.stateful && head.stateful ? before : undefined;
    const inputs = sides.map((side) => side.map(({ point }) => point.segment));
    const segment = this.flow.add(new Segment(identity, head, inputs, single, follows));
    for (const [input, { point, rekeyed = false }] of branches.entries()) {
      for (const passed of point.segment.withUpstream) {
        passed.isMergedLater ||= rekeyed && passed !== point.segment;
        passed.meetsOthers ||= meets;
        passed.holds ||= !!passed.head.hasWindows && (rekeyed || meets || !!head.hasWindows);
      }
      point.then(toSegment(segment, input));
    }
    return new Chain(this.flow, [{ point: segment.start, hasRemovals: head.stateful }]);
  }

  /** A stage with state may commit after any step, so async work needs a stage of its own. */
  private whereItMayWait({ name, ...identity }: Identity): Chain<T> {
    const branches = this.branches.flatMap((branch, index) => {
      if (!branch.rekeyed && !branch.point.segment.head.stateful) return branch;
      const own = { ...identity, name: name && index > 0 ? `${name}-${index + 1}` : name };
      return new Chain(this.flow, [branch]).into(own, relay).branches;
    });
    return new Chain(this.flow, branches);
  }
}
