import type { Codec } from "../../bytes/codec.js";
import { type InvertibleAggregate, nothing } from "../../operators/aggregate.js";
import { reduceByKeyAndWindow } from "../../operators/reduce-by-key-and-window.js";
import { parseDuration } from "../../time/duration.js";
import { parseWindowSpec } from "../../time/window-spec.js";
import { copy, dataCodec } from "../data.js";
import type { Element } from "../element.js";
import type { Head } from "../graph.js";
import { FAILED, type Scope } from "../scope.js";
import type { Windowed, WindowOptions } from "../types.js";

const OPERATOR = "reduceByKeyAndWindow";

/** Null until there is a value. The key and time are for a dead letter. */
type Reduced = Element | null;

const reducedCodec: Codec<Reduced> = {
  write(writer, reduced) {
    writer.int8(reduced ? 1 : 0);
    if (!reduced) return;
    writer.text(reduced.key);
    writer.double(reduced.time);
    dataCodec.write(writer, reduced.value);
  },
  read: (reader) =>
    reader.int8() ? { key: reader.text(), time: reader.double(), value: dataCodec.read(reader) } : null,
};

/** The user's functions work on copies. If one throws, its second argument becomes a dead letter and is left out. */
function aggregateOf<T>(scope: Scope, { reduce, inverse }: WindowOptions<T>): InvertibleAggregate<Element, Reduced> {
  const applying =
    (combine: (a: T, b: T) => T) =>
    (first: Reduced, second: Reduced): Reduced => {
      if (!first || !second) return first ?? second;
      const value = scope.call(OPERATOR, second, (later: T) => copy(combine(copy(first.value as T), copy(later))));
      return value === FAILED ? first : { key: second.key, time: second.time, value };
    };
  return {
    codec: reducedCodec,
    empty: () => null,
    add: applying(reduce),
    merge: applying(reduce),
    subtract: applying(inverse!),
  };
}

export function windows<T>(options: WindowOptions<T>): Head<Element> {
  const { window, grace = "1s", idle = "2s", inverse } = options;
  const spec = parseWindowSpec(window);
  const clocks = {
    specs: [spec],
    graceMs: parseDuration(grace),
    idleMs: idle === "off" ? Infinity : parseDuration(idle),
  };
  return {
    stateful: true,
    timed: true,
    settings: { window, grace, idle },
    open(scope, push) {
      const aggregate = aggregateOf(scope, options);
      const keyed = reduceByKeyAndWindow<Element, Reduced, Reduced>(scope.task, {
        ...clocks,
        invertible: inverse ? aggregate : (nothing as typeof aggregate),
        stacked: inverse ? (nothing as typeof aggregate) : aggregate,
        onWindow(key, _spec, end, inverted, stacked) {
          const value: Windowed<unknown> = {
            key,
            start: end - spec.sizeMs,
            end,
            value: copy((inverted ?? stacked)!.value),
          };
          push({ key, time: end - 1, value });
        },
        onLate: (_key, _spec, element) =>
          scope.fail(OPERATOR, element, `late: its slide of the window ${window} had closed`),
      });
      return {
        preload: ({ key }) => keyed.preload(key),
        step: (element) => keyed.push(element.key, element.time, element),
      };
    },
  };
}
