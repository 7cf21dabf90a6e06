import type { ByteWriter } from "../../bytes/byte-writer.js";
import type { Codec } from "../../bytes/codec.js";
import type { From } from "../../clients/kafka/offsets.js";
import { Failure } from "../../process/errors.js";
import type { Columns, ResultColumns } from "./runs.js";

/** A topic that others write. Its stage gets the messages as they are. */
export interface Source {
  readonly kind: "source";
  /** The full name, including the prefix. */
  readonly topic: string;
  /** Whether the user chose the name, and so expects the topic to exist. */
  readonly named?: boolean;
  /** Where the first start begins. The default is the beginning. Only a stage with no state may have another. */
  readonly from?: From;
}

/** A repartition topic between stages, which packs many values into a message. Only one stage may read it. */
export interface Link<T> {
  readonly kind: "link";
  readonly name: string;
  readonly codec: Codec<T>;
  /** Whether everything goes to one partition, for a stage that must see it all. */
  readonly single?: boolean;
  /** Whether values of different keys may be reordered within a commit. The values of one key stay in order. */
  readonly regroupsKeys?: boolean;
  /** Present if most values are only a key and some numbers. They are then regrouped into runs of one key. */
  readonly columns?: Columns<T>;
  /** Present if it keeps event time in order. Its values must then be `Timed`. */
  readonly order?: {
    /** Whether its reader puts each key's values in order. A stage with no state leaves that to the next one. */
    readonly merges: boolean;
    /** The operators before it, in any stage, whose open windows may still send values to it. */
    readonly heldBy: readonly string[];
    /** How much longer those windows hold it, because a stage in between has a `shiftMs`. */
    readonly heldLongerMs?: number;
    /** Its values are merged as if their times were this much later, so that those of other inputs go first. */
    readonly shiftMs?: number;
    /** How far the stage's inputs may be out of order, and how long a value waits for the other inputs. */
    readonly graceMs?: number;
  };
}

/** A public topic, with one JSON value a message. */
export interface Result<T> {
  readonly kind: "result";
  readonly name: string;
  /** In place of `<prefix>.<name>`. */
  readonly topic?: string;
  /** Whether its values are `RawRecord`s, which are written as they are. */
  readonly isRaw?: boolean;
  /** Whether only the newest value of a key matters. */
  readonly compacted?: boolean;
  /** Present if it may also be emitted a run at a time. */
  readonly columns?: ResultColumns<T>;
  writeJson(writer: ByteWriter, value: T): void;
}

export type Input<T> = Source | Link<T>;
export type Output<T> = Link<T> | Result<T>;

/** A compacted topic needs a key, and only there does a tombstone mean anything. */
export function checkRecord({ name, compacted }: Result<unknown>, key: string | null, value: unknown): void {
  if (compacted ? key !== null : value !== null) return;
  throw new Failure(
    `An operator writes ${compacted ? "no key" : "a tombstone"} to "${name}", which does not allow that.`,
  );
}

export function jsonResult<T>(name: string, { compacted = false } = {}): Result<T> {
  return { kind: "result", name, compacted, writeJson: (writer, value) => writer.utf8(JSON.stringify(value)) };
}
