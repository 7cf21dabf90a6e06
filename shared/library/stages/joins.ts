// The merger in front of a join gives it both sides in time order, but for each side's own disorder.
import { reachedBy } from "../../engine/stage/timed.js";
import { parseDuration } from "../../process/duration.js";
import { UsageError } from "../../process/errors.js";
import { copy } from "../data.js";
import { type Element, resultOf } from "../element.js";
import { FAILED, type Scope } from "../scope.js";
import type { Head } from "../segment.js";
import type { Context, JoinOptions } from "../types.js";
import { JoinHistory, LEFT, otherSide, RIGHT } from "./join-history.js";
import { DEFAULTS } from "./timing.js";

export type Joiner = (left: never, right: never, context: Context) => unknown;

function spansOf({ within, grace = DEFAULTS.grace }: JoinOptions): { withinMs: number; graceMs: number } {
  return { withinMs: within === undefined ? Infinity : parseDuration(within), graceMs: parseDuration(grace) };
}

function reportLate(scope: Scope, operator: string, element: Element): void {
  scope.task.warn("late", `Values are too late for ${operator}. A longer grace takes them in.`);
  scope.fail(operator, element, "late: the other side's values of its time have been dropped");
}

export function joinLatest(options: JoinOptions, join: Joiner): Head<Element> {
  const { withinMs, graceMs } = spansOf(options);
  return {
    stateful: true,
    delays: true,
    timers: 2,
    // So a left value comes after every right value of its time, also one that is out of order within the grace.
    merging: { graceMs, leftShiftMs: graceMs + 1 },
    settings: { within: options.within, grace: options.grace },
    open(scope, { push, leftInputs }) {
      const history = new JoinHistory(scope.task, withinMs, graceMs);

      function joinLeft(element: Element): void {
        const { key, time } = element;
        const reach = history.reachOf(key);
        const [found] = history.of(key, RIGHT).before(time + 1, 1, () => true);
        if (!found && reach.keptFrom[RIGHT] > -Infinity) return reportLate(scope, "joinLatest", element);
        if (reach.newest[RIGHT] > -Infinity) history.saw(key, reach, LEFT, reachedBy(element));
        const right = found && time - found.start <= withinMs ? found.values[0] : undefined;
        const value = scope.call("joinLatest", element, (left, context) => join(left, copy(right) as never, context));
        if (value !== FAILED) push(resultOf(element, value));
      }

      function keepRight(element: Element): void {
        const { key, time, value } = element;
        const [reach, rights] = [history.reachOf(key), history.of(key, RIGHT)];
        if (time <= reach.newest[LEFT]) {
          scope.task.warn(
            "late",
            "Right values of joinLatest come after left values that are newer, and were joined without them. A longer grace waits for them.",
          );
        }
        // A newer one has been dropped, so no left value may find this one.
        if (time < reach.keptFrom[RIGHT]) return;
        history.trim(key, reach, RIGHT, time, (from) => rights.before(from + 1, 1, () => true)[0]?.start ?? -Infinity);
        const moment = rights.at(time) ?? { start: time, values: [] };
        moment.values = [value];
        rights.put(moment);
        history.saw(key, reach, RIGHT, reachedBy(element));
      }

      return {
        preload: ({ key }) => history.preload(key, [RIGHT]),
        step: (element, input) => (input < leftInputs ? joinLeft(element) : keepRight(element)),
      };
    },
  };
}

export function joinWithin(options: JoinOptions, join: Joiner): Head<Element> {
  const { withinMs, graceMs } = spansOf(options);
  if (withinMs === Infinity) throw new UsageError('joinWithin needs a within, such as "5s"');
  return {
    stateful: true,
    delays: true,
    timers: 2,
    merging: { graceMs, leftShiftMs: 0 },
    settings: { within: options.within, grace: options.grace },
    open(scope, { push, leftInputs }) {
      const history = new JoinHistory(scope.task, withinMs, graceMs);

      function emit(element: Element, time: number, left: unknown, right: unknown): void {
        const pair = { key: element.key, time, value: { left, right }, provenance: element.provenance };
        const value = scope.callOnCopies("joinWithin", pair, (_, context) =>
          join(copy(left) as never, copy(right) as never, context),
        );
        if (value !== FAILED) push(resultOf(pair, value));
      }

      return {
        preload: ({ key }) => history.preload(key, [LEFT, RIGHT]),
        step(element, input) {
          const { key, time, value } = element;
          const side = input < leftInputs ? LEFT : RIGHT;
          const [reach, own] = [history.reachOf(key), history.of(key, side)];
          if (time - withinMs < reach.keptFrom[otherSide(side)]) return reportLate(scope, "joinWithin", element);
          history.trim(key, reach, side, time, (from) => from - withinMs);
          const matches = history.of(key, otherSide(side)).between(time - withinMs, time + withinMs);
          const moment = own.at(time) ?? { start: time, values: [] };
          // Nothing below interrupts, so each pair is emitted once.
          moment.values.push(value);
          own.put(moment);
          history.saw(key, reach, side, reachedBy(element));
          for (const { start, values } of matches) {
            for (const other of values) {
              if (side === LEFT) emit(element, Math.max(time, start), value, other);
              else emit(element, Math.max(time, start), other, value);
            }
          }
        },
      };
    },
  };
}
