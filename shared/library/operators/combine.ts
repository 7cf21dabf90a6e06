import { copy } from "../data.js";
import type { Element } from "../element.js";
import type { Transform } from "../segment.js";
import { reduceCopies, type Reducer, tryAlone } from "../reducer.js";
import { FAILED } from "../scope.js";

/** With more keys than this, they are sent before the commit, to limit memory use. */
const MAX_KEYS = 20_000;

/**
 * Reduces each key's values to one partial aggregate per commit, before they are passed on. Values from elsewhere may
 * belong between those of one origin, so these are reduced only if the result does not depend on that.
 */
export function combine<T>(operator: string, reduce: Reducer<T>, reducesOrigins: boolean): Transform {
  return (scope, push) => {
    const partials = new Map<string, Element>();
    const send = (): void => {
      for (const partial of partials.values()) push(partial);
      partials.clear();
    };
    scope.hooks.push({ beforeCommit: send });
    return (element) => {
      const { key, time, provenance } = element;
      let earlier = partials.get(key);
      if (earlier && earlier.provenance?.origin !== provenance?.origin) {
        push(earlier);
        partials.delete(key);
        earlier = undefined;
      }
      const value = scope.call(operator, element, (later: T) => {
        if (earlier) return reduceCopies(reduce, earlier.value as T, later);
        tryAlone(reduce, later);
        return copy(later);
      });
      if (value === FAILED) return;
      if (reducesOrigins || provenance?.origin === undefined) partials.set(key, { key, time, value, provenance });
      else push({ key, time, value, provenance });
      if (partials.size > MAX_KEYS) send();
    };
  };
}
