import type { ByteReader } from "./byte-reader.js";
import type { ByteWriter } from "./byte-writer.js";

/** The binary form of a stored value or an internal message. A change to one needs a new format version. */
export interface Codec<T> {
  write(writer: ByteWriter, value: T): void;
  read(reader: ByteReader): T;
}

export function listOf<T>(item: Codec<T>): Codec<T[]> {
  return {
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
