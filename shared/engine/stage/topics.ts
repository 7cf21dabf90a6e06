import type { ByteWriter } from "../../bytes/byte-writer.js";
import type { Codec } from "../../bytes/codec.js";

/** A topic that others write. Its stage gets the messages as they are. */
export interface Source {
  readonly kind: "source";
  /** The whole name, prefix and all. */
  readonly topic: string;
  /** Whether the user gave that name, as that of a topic that exists. */
  readonly named?: boolean;
}

/** An internal topic between stages, which packs many values into a message. */
export interface Link<T> {
  readonly kind: "link";
  readonly name: string;
  readonly codec: Codec<T>;
  /** Whether everything goes to one partition, for a stage that must see it all. */
  readonly single?: boolean;
  /** Whether values may pass those of other keys, within a commit. Each key's own stay in order. */
  readonly regroupsKeys?: boolean;
}

/** A public topic, with one JSON value a message. */
export interface Result<T> {
  readonly kind: "result";
  readonly name: string;
  /** Whether only the newest value of a key matters. */
  readonly compacted?: boolean;
  writeJson(writer: ByteWriter, value: T): void;
}

export type Output<T> = Link<T> | Result<T>;

export function jsonResult<T>(name: string, { compacted = false } = {}): Result<T> {
  return { kind: "result", name, compacted, writeJson: (writer, value) => writer.utf8(JSON.stringify(value)) };
}
