import { type Codec, doubleCodec } from "../../bytes/codec.js";
import type { TaskContext } from "../stage/operator.js";
import type { Table } from "../stage/table.js";

export interface EventTimeoutOptions {
  /** How far the input's newest event time must be beyond the key's. */
  readonly afterMs: number;
  /** How long the key must have had no value. That keeps a fast key from ending one that is only behind. */
  readonly idleMs: number;
  /** It may interrupt the step, and may be called for a key that has no state left. */
  onTimeout(key: string): void;
}

interface LastValue {
  readonly time: number;
  readonly arrivedAt: number;
}

const lastValueCodec: Codec<LastValue> = {
  write(writer, { time, arrivedAt }) {
    writer.double(time);
    writer.number(arrivedAt);
  },
  read: (reader) => ({ time: reader.double(), arrivedAt: reader.number() }),
};

/**
 * Times out the keys that the rest of the input has left behind in event time. It returns what to call with a key's
 * newest event time, whenever the key gets a value. That never interrupts the step.
 */
export function eventTimeouts(context: TaskContext, options: EventTimeoutOptions): (key: string, time: number) => void {
  const { afterMs, idleMs } = options;
  const touch = (key: string, time: number): void => active.set(key, { time, arrivedAt: context.idleTime });
  const active: Table<LastValue> = context.table({
    id: "a",
    codec: lastValueCodec,
    timer: {
      signature: String(idleMs),
      dueAt: ({ arrivedAt }) => arrivedAt + idleMs,
      fire(key, { time }) {
        idle.set(key, time);
        active.delete(key);
      },
    },
  });
  const idle: Table<number> = context.table({
    id: "e",
    codec: doubleCodec,
    timer: {
      inEventTime: true,
      signature: String(afterMs),
      dueAt: (time) => time + afterMs,
      preload: (key) => active.preload(key),
      fire(key, time) {
        if (!active.get(key)) {
          // An open window may still bring the key a value in time.
          if (context.holdFor(key) < time + afterMs) touch(key, time);
          else options.onTimeout(key);
        }
        idle.delete(key);
      },
    },
  });
  return touch;
}
