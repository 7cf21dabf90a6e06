import type { Codec } from "../../bytes/codec.js";
import { mapWithState } from "../../engine/operators/map-with-state.js";
import { type Element, removalOf, resultOf } from "../element.js";
import { durationOrOff, wholeNumber } from "../option-checks.js";
import { Reduction } from "../reducer.js";
import type { Head } from "../segment.js";
import type { CountWindowOptions, Windowed } from "../types.js";
import { taskOf } from "./keyed-state.js";
import { joined, type Span, spanCodec, spanOf } from "./span.js";

interface OpenWindow {
  readonly span: Span;
  readonly count: number;
  readonly arrivedAt: number;
}

const codec: Codec<OpenWindow> = {
  version: spanCodec.version,
  write(writer, { span, count, arrivedAt }) {
    spanCodec.write(writer, span);
    writer.number(count);
    writer.number(arrivedAt);
  },
  read: (reader) => ({ span: spanCodec.read(reader), count: reader.number(), arrivedAt: reader.number() }),
};

export function countWindow<T>(options: CountWindowOptions<T>): Head<Element> {
  const size = wholeNumber("count", options.count, 1);
  const ttlMs = durationOrOff(options.ttl ?? "off");
  return {
    stateful: true,
    timers: Number(ttlMs < Infinity),
    settings: { count: size, ttl: options.ttl },
    open(scope, { push, remove }) {
      const reduction = new Reduction(scope, "countWindow", options.reduce);
      const keyed = mapWithState<Element, OpenWindow>(scope.task, {
        codec,
        update(key, element, open) {
          const own = spanOf(reduction, element);
          const span = own && open ? joined(reduction, open.span, own) : own;
          if (!span || span === open?.span) return open;
          const count = span === own ? 1 : open!.count + 1;
          if (count < size) return { span, count, arrivedAt: scope.task.idleTime };
          const value: Windowed<unknown> = { key, start: span.first, end: span.last + 1, value: span.total.value };
          push(resultOf(element, value));
          return undefined;
        },
        timeout:
          ttlMs === Infinity
            ? undefined
            : {
                afterMs: ttlMs,
                arrivedAt: ({ arrivedAt }) => arrivedAt,
                onTimeout: (key, { span }) => remove(removalOf(key, span.last)),
              },
      });
      return taskOf(keyed);
    },
  };
}
