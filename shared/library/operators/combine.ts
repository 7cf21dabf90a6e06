import { copy } from "../data.js";
import type { Element } from "../element.js";
import type { Transform } from "../segment.js";
import { reduceCopies, type Reducer, tryAlone } from "../reducer.js";
import { FAILED } from "../scope.js";

/** With more keys than this, they are sent before the commit, to limit memory use. */
const MAX_KEYS = 20_000;

/** Reduces each key's values to one partial aggregate per commit, before they are passed on. */
export function combine<T>(operator: string, reduce: Reducer<T>): Transform {
  return (scope, push) => {
    const partials = new Map<string, Element>();
    const send = (): void => {
      for (const partial of partials.values()) push(partial);
      partials.clear();
    };
    scope.hooks.push({ beforeCommit: send });
    return (element) => {
      const { key, time } = element;
      const earlier = partials.get(key);
      const value = scope.call(operator, element, (later: T) => {
        if (earlier) return reduceCopies(reduce, earlier.value as T, later);
        tryAlone(reduce, later);
        return copy(later);
      });
      if (value !== FAILED) partials.set(key, { key, time, value });
      if (partials.size > MAX_KEYS) send();
    };
  };
}
