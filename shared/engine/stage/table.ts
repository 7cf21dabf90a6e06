import type { Codec } from "../../bytes/codec.js";

/**
 * One partition's values by key, kept across restarts.
 *
 * `get` interrupts the step when the value is not in memory. The runtime fetches it and calls the step again with
 * the same input, and may commit in between. So a step reads before it changes anything, or else makes its
 * changes in whole pieces that a second call does not repeat.
 */
export interface Table<V> {
  /** Asks for a key ahead of its `get`, so that a batch of keys costs one round trip. */
  preload(key: string): void;
  get(key: string): V | undefined;
  /** Also marks a value that was changed in place. The key has been read in this step, or is known to be new. */
  set(key: string, value: V): void;
  /** The key has been read in this step. */
  delete(key: string): void;
  /** Visits every entry, some maybe twice. For `Task.beforeCommit`, which may wait. */
  scan(visit: (key: string, value: V) => void): Promise<void>;
}

export interface TableSpec<V> {
  /** One letter, unique in its stage, which starts every stored key. */
  readonly id: string;
  readonly codec: Codec<V>;
  /** Called once a commit for each key that changed, with undefined for one that is gone. */
  beforeCommit?(key: string, value: V | undefined): void;
  readonly timer?: {
    /** The idle time at which the key needs attention; Infinity for never. */
    dueAt(value: V): number;
    /** All that was published before `idleTime` has been stepped. */
    fire(key: string, idleTime: number): void;
  };
  /** Called for every key at a flush, maybe more than once. */
  onFlush?(key: string): void;
  /** When `signature` is not the one that the state was written under, `revise` gets every key before any input. */
  readonly revision?: { readonly signature: string; revise(key: string): void };
}
