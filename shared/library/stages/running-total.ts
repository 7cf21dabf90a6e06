import type { Codec } from "../../bytes/codec.js";
import { mapWithState } from "../../engine/operators/map-with-state.js";
import { copy, dataCodec } from "../data.js";
import type { Element } from "../element.js";
import { type Reduced, type Reducer, Reduction } from "../reducer.js";
import type { Head } from "../segment.js";
import type { Keyed } from "../types.js";
import { taskOf } from "./keyed-state.js";

/** The key is not stored, since it names the entry. */
const totalCodec: Codec<Omit<Reduced, "key">> = {
  version: dataCodec.version,
  write(writer, { value, time, isSuspect }) {
    dataCodec.write(writer, value);
    writer.double(time);
    writer.number(isSuspect ? 1 : 0);
  },
  read: (reader) => ({ value: dataCodec.read(reader), time: reader.double(), isSuspect: reader.number() === 1 }),
};

/** Reduces each key's partial aggregates. At each commit, it emits the totals that changed. */
export function runningTotal<T>(reduce: Reducer<T>): Head<Element> {
  return {
    stateful: true,
    delays: true,
    open(scope, { push }) {
      const reduction = new Reduction(scope, "reduceByKey", reduce);
      const keyed = mapWithState<Element, Omit<Reduced, "key">>(scope.task, {
        codec: totalCodec,
        update: (key, partial, total) => reduction.add(total ? { ...total, key } : null, partial) ?? undefined,
        beforeCommit(key, total) {
          if (total) push({ key, time: total.time, value: { key, value: copy(total.value) } satisfies Keyed<unknown> });
        },
      });
      return taskOf(keyed);
    },
  };
}
