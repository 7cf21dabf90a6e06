import { type InvertibleAggregate, nothing } from "../../engine/operators/windows/aggregate.js";
import { reduceByKeyAndWindow } from "../../engine/operators/windows/reduce-by-key-and-window.js";
import { parseWindowSpec } from "../../engine/operators/windows/window-spec.js";
import { copy } from "../data.js";
import { type Element, removalOf } from "../element.js";
import type { Head } from "../segment.js";
import { type Reduced, reducedCodec, type Reducer, Reduction } from "../reducer.js";
import type { Windowed, WindowOptions } from "../types.js";
import { DEFAULTS, timingOf } from "./timing.js";

const OPERATOR = "reduceByKeyAndWindow";

/** Null until there is a value. One that is left out has become a dead letter, and counts as null. */
type Pane = (Reduced & { leftOut?: boolean }) | null;

const counted = (pane: Pane): Pane => (pane?.leftOut ? null : pane);

/** If the user's function throws, its second argument becomes a dead letter and is left out. */
function aggregateOf<T>(reduction: Reduction<T>, inverse: Reducer<T> | undefined): InvertibleAggregate<Reduced, Pane> {
  return {
    codec: { ...reducedCodec, write: (writer, pane) => reducedCodec.write(writer, counted(pane)) },
    empty: () => null,
    // A total may be the same object as a closed pane, so only an open pane is changed in place.
    add(pane, next) {
      if (!pane) return next;
      const { time, value, isSuspect } = reduction.merge(pane, next);
      pane.time = time;
      pane.value = value;
      pane.isSuspect = isSuspect;
      return pane;
    },
    merge(total, pane) {
      // This is its last trial: a value cannot be taken out of a total.
      if (pane?.isSuspect) Object.assign(pane, { leftOut: reduction.isBad(pane), isSuspect: false });
      const [first, second] = [counted(total), counted(pane)];
      if (!first || !second) return first ?? second;
      const merged = reduction.apply(first, second);
      // A pane that could not be added to the total must not be subtracted from it later.
      if (inverse && merged === first) second.leftOut = true;
      return merged;
    },
    subtract: (total, pane) => (total && counted(pane) ? reduction.apply(total, pane!, inverse) : total),
  };
}

export function windows<T>(options: WindowOptions<T>): Head<Element> {
  const { window, grace = DEFAULTS.grace, idle = DEFAULTS.idle, ttl, inverse } = options;
  const spec = parseWindowSpec(window);
  const { graceMs, idleMs, ttlMs } = timingOf(options);
  return {
    stateful: true,
    delays: true,
    hasWindows: true,
    timers: Number(idleMs < Infinity) + Number(ttlMs < Infinity),
    settings: { window, grace, idle, ttl },
    open(scope, { push, remove, holds }) {
      const reduction = new Reduction(scope, OPERATOR, options.reduce);
      const aggregate = aggregateOf(reduction, inverse);
      const onExpired = (key: string, newest: number): void => remove(removalOf(key, newest));
      const keyed = reduceByKeyAndWindow<Reduced, Pane, Pane>(scope.task, {
        specs: [spec],
        graceMs,
        idleMs,
        expiry: ttlMs < Infinity ? { afterMs: ttlMs, onExpired } : undefined,
        holds,
        invertible: inverse ? aggregate : nothing,
        mergeOnly: inverse ? nothing : aggregate,
        onWindow(key, _spec, end, inverted, mergeOnly) {
          const total = counted(inverted ?? mergeOnly);
          if (!total) return;
          const value: Windowed<unknown> = { key, start: end - spec.sizeMs, end, value: copy(total.value) };
          push({ key, time: end - 1, value });
        },
        onLate: (_key, _spec, late) => scope.fail(OPERATOR, late, `late: its slide of the window ${window} had closed`),
      });
      return {
        preload: ({ key }) => keyed.preload(key),
        step(element) {
          const value = reduction.admit(element);
          if (value) keyed.push(element.key, element.time, value, element.provenance?.aheadMs);
        },
      };
    },
  };
}
