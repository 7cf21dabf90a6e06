import { DEAD_LETTERS } from "./scope.js";
import { TOTALS } from "./stages/accumulators.js";
import type { Accumulator, BroadcastTable, DeadLetter, Sink } from "./types.js";

/** A pipeline at work, in memory or on Kafka. */
export abstract class Handle {
  /** Publishes to a source: strings as they are, and other values as JSON. */
  abstract send(source: string, values: Iterable<unknown>): Promise<void>;
  /** Changes entries of a broadcast table; null removes one. */
  abstract update(table: BroadcastTable, entries: Readonly<Record<string, string | null>>): Promise<void>;
  /** Closes every window, after all that was sent. */
  abstract flush(): Promise<void>;
  /** All that a sink holds once all that was sent has reached it; of a compacted one, each key's newest. */
  abstract read<T>(sink: Sink<T>): Promise<T[]>;
  abstract stop(): Promise<void>;

  deadLetters(): Promise<DeadLetter[]> {
    return this.read(DEAD_LETTERS);
  }

  async total({ name }: Accumulator): Promise<number> {
    return (await this.read(TOTALS)).find(({ key }) => key === name)?.value ?? 0;
  }
}

/** @internal */
export function messageText(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}
