import type { Codec } from "../../bytes/codec.js";
import { eventTimeouts } from "../../engine/operators/event-timeouts.js";
import { type KeyedState, mapWithState, type MapWithStateOptions } from "../../engine/operators/map-with-state.js";
import type { Task } from "../../engine/stage/operator.js";
import { reachedBy } from "../../engine/stage/timed.js";
import { parseDuration } from "../../process/duration.js";
import { UsageError } from "../../process/errors.js";
import { copy, dataCodec } from "../data.js";
import { type Element, removalOf, resultOf } from "../element.js";
import { notAsync } from "../not-async.js";
import type { Head, Outlets } from "../segment.js";
import { FAILED, type Scope } from "../scope.js";
import type { Context, Keyed, StateOptions } from "../types.js";
import { DEFAULT_TIMING } from "./timing.js";

interface Kept<S> {
  state: S;
  /** The event time of the key's latest value, and the idle time at which that value arrived. */
  time: number;
  arrivedAt: number;
}

/** A new object for each value would live long enough to be costly for the garbage collector. */
function keep<S>(
  kept: Kept<S> | undefined,
  state: S | undefined,
  time: number,
  arrivedAt: number,
): Kept<S> | undefined {
  if (state === undefined) return undefined;
  if (!kept) return { state, time, arrivedAt };
  kept.state = state;
  kept.time = time;
  kept.arrivedAt = arrivedAt;
  return kept;
}

function keptCodec<S>(): Codec<Kept<S>> {
  return {
    version: dataCodec.version,
    write(writer, { state, time, arrivedAt }) {
      dataCodec.write(writer, state);
      writer.double(time);
      writer.number(arrivedAt);
    },
    read: (reader) => ({ state: dataCodec.read(reader) as S, time: reader.double(), arrivedAt: reader.number() }),
  };
}

export function taskOf<S>(keyed: KeyedState<Element, S>): Task<Element> {
  return { preload: ({ key }) => keyed.states.preload(key), step: (element) => keyed.push(element.key, element) };
}

export function withState<T, S, U>(options: StateOptions<T, S, U>): Head<Element> {
  const { timeout } = options;
  const afterMs = timeout && parseDuration(timeout.after);
  const { by = "clock" } = timeout ?? {};
  if (by !== "clock" && by !== "event") throw new UsageError(`a timeout is by "clock" or "event", not "${String(by)}"`);
  const byEvent = by === "event";
  return {
    stateful: true,
    delays: byEvent,
    hasWindows: byEvent,
    timers: Number(!!timeout) + Number(byEvent),
    settings: byEvent ? { timeout: afterMs, by } : { timeout: afterMs },
    open(scope, outlets) {
      const steps = stepsOf(scope, outlets, options);
      if (byEvent) return taskOf(timedOutByEvent(scope, steps, afterMs!, outlets.holds));
      const keyed = mapWithState<Element, Kept<S>>(scope.task, {
        codec: keptCodec(),
        update: steps.update,
        timeout: timeout && {
          afterMs: afterMs!,
          arrivedAt: ({ arrivedAt }) => arrivedAt,
          onTimeout: (key, { state, time }) => steps.timeOut(key, state, time),
        },
      });
      return taskOf(keyed);
    },
  };
}

interface Steps<S> {
  readonly update: MapWithStateOptions<Element, Kept<S>>["update"];
  timeOut(key: string, state: S, time: number): void;
}

/** The user's function works on a copy of the state, so that nothing is changed if it throws halfway. */
function stepsOf<T, S, U>(scope: Scope, { push, remove }: Outlets, options: StateOptions<T, S, U>): Steps<S> {
  return {
    update(key, element, kept) {
      const next = scope.call("mapWithState", element, (value: T, context) => {
        const before = copy(kept ? kept.state : notAsync(options.initial(key)));
        const { state, emit } = notAsync(options.update(value, before, context));
        return { emit: notAsync(emit), state: copy(notAsync(state)) };
      });
      if (next === FAILED) return kept;
      if (next.emit !== undefined) push(resultOf(element, next.emit));
      else if (kept && next.state === undefined) remove(removalOf(key, element.time));
      return keep(kept, next.state, element.time, scope.task.idleTime);
    },
    timeOut(key, state, time) {
      const value = scope.call("timeout", { key, time, value: state }, () => options.timeout!.emit?.(state, key));
      if (value !== FAILED && value !== undefined) push({ key, time, value });
      else remove(removalOf(key, time));
    },
  };
}

/** A key times out at its own next value, when the other keys have left it behind, or at a flush. */
function timedOutByEvent<S>(
  { task }: Scope,
  steps: Steps<S>,
  afterMs: number,
  holds: boolean,
): KeyedState<Element, Kept<S>> {
  const { graceMs, idleMs } = DEFAULT_TIMING;
  const end = (key: string): void => {
    const kept = keyed.states.get(key);
    if (kept) steps.timeOut(key, kept.state, kept.time + afterMs);
    keyed.states.delete(key);
  };
  const touch = eventTimeouts(task, { afterMs: afterMs + graceMs, idleMs, onTimeout: end });
  const keyed: KeyedState<Element, Kept<S>> = mapWithState(task, {
    codec: keptCodec(),
    update(key, element, kept) {
      const newest = kept?.time ?? -Infinity;
      const isOver = kept !== undefined && reachedBy(element) >= newest + afterMs;
      if (isOver) steps.timeOut(key, kept.state, newest + afterMs);
      const next = steps.update(key, element, isOver ? undefined : kept);
      if (next) touch(key, (next.time = Math.max(next.time, newest)));
      return next;
    },
    hold: holds ? { graceMs, timeOf: ({ time }) => time + afterMs } : undefined,
    onFlush: end,
    revision: { signature: "by event", revise: (key) => touch(key, keyed.states.get(key)?.time ?? 0) },
  });
  return keyed;
}

/** Folds each value into its key's state. At each commit, it emits the states that changed. */
export function runningState<T, S>(
  update: (value: T, state: S | undefined, context: Context) => S | undefined,
): Head<Element> {
  return {
    stateful: true,
    delays: true,
    open(scope, { push, remove }) {
      const keyed = mapWithState<Element, Kept<S>>(scope.task, {
        codec: keptCodec(),
        update(key, element, kept) {
          const state = scope.call("updateStateByKey", element, (value: T, context) =>
            copy(notAsync(update(value, copy(kept?.state), context))),
          );
          if (state === FAILED) return kept;
          if (kept && state === undefined) remove(removalOf(key, element.time));
          return keep(kept, state, element.time, 0);
        },
        beforeCommit(key, kept) {
          if (kept) push({ key, time: kept.time, value: { key, value: copy(kept.state) } satisfies Keyed<S> });
        },
      });
      return taskOf(keyed);
    },
  };
}
