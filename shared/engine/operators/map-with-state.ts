import type { Codec } from "../../bytes/codec.js";
import type { TaskContext } from "../stage/stage.js";
import type { Table, TableSpec } from "../stage/table.js";

export interface MapWithStateOptions<V, S> {
  readonly codec: Codec<S>;
  /** Returns the key's next state, which may be the old one changed in place; undefined removes it. */
  update(key: string, value: V, state: S | undefined): S | undefined;
  /** Called once a commit for each key whose state changed. */
  readonly beforeCommit?: TableSpec<S>["beforeCommit"];
  readonly timeout?: {
    /** The idle time at which a state times out. */
    dueAt(state: S): number;
    /** Gets the state, which is then removed. */
    onTimeout(key: string, state: S): void;
  };
}

export interface KeyedState<V, S> {
  readonly states: Table<S>;
  push(key: string, value: V): void;
}

export const STATE_TABLE_ID = "s";

/** Folds each key's values into a state of its own. */
export function mapWithState<V, S>(context: TaskContext, options: MapWithStateOptions<V, S>): KeyedState<V, S> {
  const { timeout } = options;
  const states: Table<S> = context.table({
    id: STATE_TABLE_ID,
    codec: options.codec,
    beforeCommit: options.beforeCommit,
    timer: timeout && {
      dueAt: (state) => timeout.dueAt(state),
      fire(key, idleTime) {
        const state = states.get(key);
        if (state === undefined || timeout.dueAt(state) > idleTime) return;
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
