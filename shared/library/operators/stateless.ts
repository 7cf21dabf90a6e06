import { exceedsBytes, MAX_KEY_BYTES } from "../../prices/events/limits.js";
import { noneAsync, notAsync } from "../not-async.js";
import type { Segment, Transform } from "../segment.js";
import { FAILED, type Use } from "../scope.js";

export function map(transform: Use<unknown>, operator = "map"): Transform {
  return (scope, push) => (element) => {
    const value = scope.call(operator, element, transform);
    if (value !== FAILED) push({ key: element.key, time: element.time, value, provenance: element.provenance });
  };
}

export function filter(keep: Use<unknown>): Transform {
  return (scope, push) => (element) => {
    const kept = scope.call("filter", element, keep);
    if (kept && kept !== FAILED) push(element);
  };
}

export function flatMap(expand: Use<Iterable<unknown>>): Transform {
  const expandWhole: Use<unknown[]> = (value, context) => noneAsync([...notAsync(expand(value, context))]);
  return (scope, push) => (element) => {
    const values = scope.call("flatMap", element, expandWhole);
    if (values !== FAILED)
      for (const value of values) push({ key: element.key, time: element.time, value, provenance: element.provenance });
  };
}

export function keyBy(keyOf: Use<string>): Transform {
  const checkedKeyOf: Use<string> = (value, context) => {
    const key: unknown = notAsync(keyOf(value, context));
    if (typeof key !== "string" || !key.isWellFormed()) throw new TypeError(`a key is text, not ${String(key)}`);
    if (exceedsBytes(key, MAX_KEY_BYTES)) throw new RangeError(`a key is at most ${MAX_KEY_BYTES} bytes`);
    return key;
  };
  return (scope, push) => (element) => {
    const key = scope.call("keyBy", element, checkedKeyOf);
    if (key === FAILED) return;
    if (key === element.key) push(element);
    else push({ key, time: element.time, value: element.value, provenance: scope.rekeyed(element) });
  };
}

export function toSegment(segment: Segment, input: number): Transform {
  return (scope) => {
    const { link, isChained } = scope.placement.linkTo(segment, input);
    const pass = scope.passTo(link, isChained);
    return (element) => {
      try {
        pass(element);
      } catch (error) {
        scope.fail(link.name, element, error);
      }
    };
  };
}
