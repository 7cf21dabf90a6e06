import { inspect } from "node:util";
import { longestPrefix } from "../engine/stage/longest-prefix.js";
import type { TaskContext } from "../engine/stage/operator.js";
import { Decimal } from "../exact/decimal.js";
import type { Accumulator, BroadcastTable, Context } from "./types.js";

/** What a user's function gets besides its value. */
export class CallContext implements Context {
  key = "";
  time = 0;
  /** What the call has added to accumulators. It counts only if the call returns. */
  readonly added: [name: string, amount: Decimal][] = [];

  constructor(private readonly task: TaskContext) {}

  add({ name }: Accumulator, amount = 1): void {
    if (!Number.isFinite(amount)) throw new TypeError(`an accumulator takes a finite number, not ${inspect(amount)}`);
    this.added.push([name, Decimal.of(amount)]);
  }

  lookUp({ name }: BroadcastTable, key: string): string | undefined {
    return this.task.broadcast(name).entries.get(key);
  }

  longestPrefix({ name }: BroadcastTable, text: string): string | undefined {
    return longestPrefix(this.task.broadcast(name).entries, text);
  }
}
