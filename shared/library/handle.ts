import { partitionOfBytes } from "../clients/kafka/records/partitioner.js";
import type { RawRecord } from "../clients/kafka/records/raw-record.js";
import { UsageError } from "../process/errors.js";
import { bytesOf, headerList } from "./operators/sink.js";
import { DEAD_LETTERS } from "./scope.js";
import { TOTALS } from "./stages/accumulators.js";
import type { Accumulator, BroadcastTable, DeadLetter, FollowOptions, SendOptions, Sink } from "./types.js";

/** A running pipeline, in memory or on Kafka. */
export abstract class Handle {
  /** Publishes to a source. Strings and bytes are sent unchanged, and other values as JSON. */
  abstract send(source: string, values: Iterable<unknown>, options?: SendOptions): Promise<void>;
  /** Changes entries of a broadcast table. A null value removes the entry. */
  abstract update(table: BroadcastTable, entries: Readonly<Record<string, string | null>>): Promise<void>;
  /** Closes every window, after everything sent so far has been processed. */
  abstract flush(): Promise<void>;
  /** Waits for everything sent so far, and returns the sink's values. A compacted sink gives each key's newest. */
  abstract read<T>(sink: Sink<T>): Promise<T[]>;
  /** Yields the sink's values as they are committed, until the loop is left or the pipeline stops. */
  abstract follow<T>(sink: Sink<T>, options?: FollowOptions): AsyncIterable<T>;
  abstract stop(): Promise<void>;

  deadLetters(): Promise<DeadLetter[]> {
    return this.read(DEAD_LETTERS);
  }

  async total({ name }: Accumulator): Promise<number> {
    return (await this.read(TOTALS)).find(({ key }) => key === name)?.value ?? 0;
  }
}

/** @internal */
export function partitionFor({ key, partition }: SendOptions, count: number): number {
  if (partition === undefined) return key === undefined || key === null ? 0 : partitionOfBytes(Buffer.from(key), count);
  if (Number.isInteger(partition) && partition >= 0 && partition < count) return partition;
  throw new UsageError(`there is no partition ${partition}: the source has ${count}, numbered from 0`);
}

/** @internal */
export function recordsOf(values: Iterable<unknown>, options: SendOptions): RawRecord[] {
  const key = (options.key ?? null) === null ? null : Buffer.from(options.key!);
  const headers = headerList(options.headers);
  return Array.from(values, (value) => {
    if (ArrayBuffer.isView(value)) return { key, value: bytesOf("a value", value), headers };
    const text = typeof value === "string" ? value : (JSON.stringify(value) as string | undefined);
    return { key, value: text === undefined ? null : Buffer.from(text), headers };
  });
}
