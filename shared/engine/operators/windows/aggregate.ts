import type { Codec } from "../../../bytes/codec.js";

/** A way to aggregate values. `add`, `merge` and `subtract` may change their first argument and return it. */
export interface Aggregate<V, A> {
  readonly codec: Codec<A>;
  empty(): A;
  add(aggregate: A, value: V): A;
  /** Associative. It need not be commutative. */
  merge(earlier: A, later: A): A;
}

export interface InvertibleAggregate<V, A> extends Aggregate<V, A> {
  /** Subtracts `leaving`, which is the earliest part of `total`. */
  subtract(total: A, leaving: A): A;
}

/** A placeholder for a window that needs only one of its two aggregates, `invertible` and `mergeOnly`. */
export const nothing: InvertibleAggregate<unknown, null> = {
  codec: { write() {}, read: () => null },
  empty: () => null,
  add: () => null,
  merge: () => null,
  subtract: () => null,
};
