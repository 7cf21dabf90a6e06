import type { Codec } from "../../bytes/codec.js";
import type { TaskContext } from "../stage/operator.js";
import type { Table, TableSpec } from "../stage/table.js";

export interface MapWithStateOptions<V, S> extends Pick<TableSpec<S>, "hold" | "onFlush" | "revision"> {
  readonly codec: Codec<S>;
  /** Returns the key's next state, which may be the old one changed in place, or undefined to remove it. */
  update(key: string, value: V, state: S | undefined): S | undefined;
  /** Called before a commit, once for each key whose state changed. */
  readonly beforeCommit?: TableSpec<S>["beforeCommit"];
  readonly timeout?: {
    readonly afterMs: number;
    /** The idle time at which the key's last value arrived. */
    arrivedAt(state: S): number;
    readonly preload?: (key: string) => void;
    /** Called with the key's state just before that state is removed. */
    onTimeout(key: string, state: S): void;
  };
}

export interface KeyedState<V, S> {
  readonly states: Table<S>;
  push(key: string, value: V): void;
}

export const STATE_TABLE_ID = "s";

/** Folds each key's values into that key's state. */
export function mapWithState<V, S>(context: TaskContext, options: MapWithStateOptions<V, S>): KeyedState<V, S> {
  const { timeout } = options;
  const states: Table<S> = context.table({
    id: STATE_TABLE_ID,
    codec: options.codec,
    packs: true,
    beforeCommit: options.beforeCommit,
    hold: options.hold,
    onFlush: options.onFlush,
    revision: options.revision,
    timer: timeout && {
      signature: String(timeout.afterMs),
      dueAt: (state) => timeout.arrivedAt(state) + timeout.afterMs,
      preload: timeout.preload,
      fire(key, state) {
        timeout.onTimeout(key, state);
        states.delete(key);
      },
    },
  });
  return {
    states,
    push(key, value) {
      const state = options.update(key, value, states.get(key));
      if (state === undefined) states.delete(key);
      else states.set(key, state);
    },
  };
}
