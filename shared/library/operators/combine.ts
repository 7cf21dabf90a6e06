import type { Provenance } from "../../engine/stage/timed.js";
import { type Reduced, type Reducer, Reduction } from "../reducer.js";
import type { Transform } from "../segment.js";

/** With more keys than this, they are sent before the commit, to limit memory use. */
const MAX_KEYS = 20_000;

interface Partial {
  readonly total: Reduced;
  readonly provenance: Provenance | undefined;
}

/**
 * Reduces each key's values to one partial aggregate per commit, before they are passed on. Values from elsewhere may
 * belong between those of one origin, so these are reduced only if the result does not depend on that.
 */
export function combine<T>(operator: string, reduce: Reducer<T>, reducesOrigins: boolean): Transform {
  return (scope, push) => {
    const reduction = new Reduction(scope, operator, reduce);
    const partials = new Map<string, Partial>();
    const pass = ({ total: { key, time, value }, provenance }: Partial): void => push({ key, time, value, provenance });
    const send = (): void => {
      partials.forEach(pass);
      partials.clear();
    };
    scope.hooks.push({ beforeCommit: send });
    return (element) => {
      const { key, provenance } = element;
      let earlier = partials.get(key);
      if (earlier && earlier.provenance?.origin !== provenance?.origin) {
        pass(earlier);
        partials.delete(key);
        earlier = undefined;
      }
      const total = reduction.add(earlier?.total ?? null, element);
      if (!total || total === earlier?.total) return;
      if (reducesOrigins || provenance?.origin === undefined) partials.set(key, { total, provenance });
      else pass({ total, provenance });
      if (partials.size > MAX_KEYS) send();
    };
  };
}
