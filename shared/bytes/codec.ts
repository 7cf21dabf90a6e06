import type { ByteReader } from "./byte-reader.js";
import type { ByteWriter } from "./byte-writer.js";
import { checkVersion } from "./format-version.js";

/** The binary form of a stored value or an internal message. CONTRIBUTING.md says how to change one. */
export interface Codec<T> {
  /**
   * The version of the form that `write` produces; 1 if absent. It must be at least the version of every codec that
   * this one calls.
   */
  readonly version?: number;
  write(writer: ByteWriter, value: T): void;
  /** Reads every form that was ever released. `reader.version` says which one this is. */
  read(reader: ByteReader): T;
  /** A fast path for small values: what `read` would give after `write`. Undefined leaves the value to those two. */
  copySmall?(value: T): T | undefined;
}

export const doubleCodec: Codec<number> = {
  write: (writer, value) => writer.double(value),
  read: (reader) => reader.double(),
};

/** The version of one codec, or of a form that is made of several. */
export function versionOf(...codecs: Codec<unknown>[]): number {
  return Math.max(...codecs.map(({ version = 1 }) => version));
}

/** Reads the version byte at the start of a stored value or a message, checks it, and sets `reader.version`. */
export function readVersion(reader: ByteReader, codec: Codec<unknown>, place: string): void {
  reader.version = checkVersion(reader.int8() & 0xff, codec.version ?? 1, place);
}

export function listOf<T>(item: Codec<T>): Codec<T[]> {
  return {
    version: item.version,
    write(writer, list) {
      writer.uvarint(list.length);
      for (const value of list) item.write(writer, value);
    },
    read(reader) {
      const list: T[] = [];
      for (let count = reader.uvarint(); count > 0; count--) list.push(item.read(reader));
      return list;
    },
  };
}

export function optional<T>(item: Codec<T>): Codec<T | undefined> {
  return {
    version: item.version,
    write(writer, value) {
      writer.int8(value === undefined ? 0 : 1);
      if (value !== undefined) item.write(writer, value);
    },
    read: (reader) => (reader.int8() === 0 ? undefined : item.read(reader)),
  };
}
