import type { Codec } from "../../bytes/codec.js";

/**
 * A state store: one partition's values by key, kept across restarts.
 *
 * `get` interrupts the step when the value is not in memory. The runtime loads it, may commit, and calls the step
 * again with the same input. So a step must read before it changes or emits anything, or else make its changes in
 * complete pieces that a second call does not repeat. No other method interrupts.
 */
export interface Table<V> {
  /** Asks for a key ahead of its `get`, so that a batch of keys costs one round trip. */
  preload(key: string): void;
  get(key: string): V | undefined;
  /** Also needed after a value was changed in place. */
  set(key: string, value: V): void;
  delete(key: string): void;
  /** Visits every entry, and may visit one twice. For `Task.beforeCommit`, which may be async. */
  scan(visit: (key: string, value: V) => void): Promise<void>;
}

export interface TableSpec<V> {
  /** One letter that no other table of the operator has. Every stored key starts with it. */
  readonly id: string;
  readonly codec: Codec<V>;
  /** Whether values may be kept as bytes between steps, once there are many. It suits small values of many objects. */
  readonly packs?: boolean;
  /** Called just before `Task.beforeCommit` for each key that was set or deleted since the last time. */
  beforeCommit?(key: string, value: V | undefined): void;
  readonly timer?: TimerSpec<V>;
  /** For windows that later operators must wait for. An operator has at most one such table. */
  readonly hold?: HoldSpec<V>;
  /** Called for every key at a flush, maybe more than once. */
  onFlush?(key: string): void;
  /** If the state was written under another `signature`, `revise` gets every key before any input is stepped. */
  readonly revision?: { readonly signature: string; revise(key: string): void };
  /** Called for every key, before any input, if the stage has later operators and they are not those of its last start. */
  onNewOperators?(key: string): void;
}

export interface HoldSpec<V> {
  /** The event time of the earliest result that the key has yet to emit, or Infinity. */
  timeOf(value: V): number;
  /** How far behind the newest input a new result may be. */
  readonly graceMs: number;
}

/** One timer for each key, in idle time. */
export interface TimerSpec<V> {
  /** Whether it goes by the newest event time that any task before it has read, in place of idle time. */
  readonly inEventTime?: boolean;
  /** The settings that `dueAt` depends on. When they change, every key's timer is set again. */
  readonly signature: string;
  /** The idle time at which the timer fires, or Infinity for never. */
  dueAt(value: V): number;
  /** Preloads what `fire` will read in other tables. */
  preload?(key: string): void;
  /**
   * Called when the key is due and all that was published before `idleTime` has been stepped. It must delete the
   * value, or change it so that it is due later.
   */
  fire(key: string, value: V, idleTime: number): void;
}
