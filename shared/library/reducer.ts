import { copy } from "./data.js";
import { notAsync } from "./scope.js";

export type Reducer<T> = (earlier: T, later: T) => T;

/** Applies a user's reducer to copies, so one that throws halfway has changed nothing. */
export function reduceCopies<T>(reduce: Reducer<T>, earlier: T, later: T): T {
  return copy(notAsync(reduce(copy(earlier), copy(later))));
}

/**
 * Throws for a value that the reducer cannot take. A value that starts a reduction meets no reducer on its way in,
 * so a bad one would stay, and the good ones after it would become dead letters in its place.
 */
export function tryAlone<T>(reduce: Reducer<T>, value: T): void {
  reduceCopies(reduce, value, value);
}
