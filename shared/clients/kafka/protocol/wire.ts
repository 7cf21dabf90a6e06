// The building blocks that `apis.ts` uses to describe requests and responses. In a "flexible" version, a length is
// written as a varint of the length plus one, and every struct ends with tagged fields. We use no tagged fields.
import type { ByteReader } from "../../../bytes/byte-reader.js";
import type { ByteWriter } from "../../../bytes/byte-writer.js";

export interface Encoder {
  readonly writer: ByteWriter;
  readonly flexible: boolean;
  /** Buffers that go on the wire after the first `at` bytes of the writer, without being copied into it. */
  readonly attachments: { at: number; bytes: Buffer }[];
}

export interface Field<T> {
  write(encoder: Encoder, value: T): void;
  read(reader: ByteReader, flexible: boolean): T;
}

export type Shape = Record<string, Field<unknown>>;
export type ValueOf<S extends Shape> = { [K in keyof S]: S[K] extends Field<infer T> ? T : never };

const fixed = (width: "int8" | "int16" | "int32" | "int64"): Field<number> => ({
  write: ({ writer }, value) => writer[width](value),
  read: (reader) => reader[width](),
});
export const int8 = fixed("int8");
export const int16 = fixed("int16");
export const int32 = fixed("int32");
export const int64 = fixed("int64");

export const bigInt64: Field<bigint> = {
  write: ({ writer }, value) => writer.int64(value),
  read: (reader) => reader.raw(8).readBigInt64BE(),
};

export const uuid: Field<string> = {
  write: ({ writer }, value) => writer.raw(Buffer.from(value.padStart(32, "0"), "hex")),
  read: (reader) => reader.raw(16).toString("hex"),
};

function writeLength({ writer, flexible }: Encoder, width: "int16" | "int32", length: number): void {
  if (flexible) writer.uvarint(length + 1);
  else writer[width](length);
}

function readLength(reader: ByteReader, flexible: boolean, width: "int16" | "int32"): number {
  return Math.max(flexible ? reader.uvarint() - 1 : reader[width](), 0);
}

/** A null string is read as an empty one. The same goes for bytes and arrays. */
export const string: Field<string> = {
  write(encoder, value) {
    writeLength(encoder, "int16", Buffer.byteLength(value));
    encoder.writer.utf8(value);
  },
  read: (reader, flexible) => reader.raw(readLength(reader, flexible, "int16")).toString(),
};

export const nullableString: Field<string | null> = {
  write: (encoder, value) => (value === null ? writeLength(encoder, "int16", -1) : string.write(encoder, value)),
  read: (reader, flexible) => string.read(reader, flexible) || null,
};

export const bytes: Field<Buffer> = {
  write(encoder, value) {
    writeLength(encoder, "int32", value.length);
    if (value.length < 1024) encoder.writer.raw(value);
    else encoder.attachments.push({ at: encoder.writer.length, bytes: value });
  },
  read: (reader, flexible) => reader.raw(readLength(reader, flexible, "int32")),
};

export function array<T>(item: Field<T>): Field<T[]> {
  return {
    write(encoder, values) {
      writeLength(encoder, "int32", values.length);
      for (const value of values) item.write(encoder, value);
    },
    read(reader, flexible) {
      const values: T[] = [];
      for (let count = readLength(reader, flexible, "int32"); count > 0; count--) {
        values.push(item.read(reader, flexible));
      }
      return values;
    },
  };
}

export function nullableArray<T>(item: Field<T>): Field<T[] | null> {
  const list = array(item);
  return {
    write: (encoder, values) => (values ? list.write(encoder, values) : writeLength(encoder, "int32", -1)),
    read: (reader, flexible) => list.read(reader, flexible),
  };
}

export function struct<S extends Shape>(shape: S): Field<ValueOf<S>> {
  const fields = Object.entries(shape);
  return {
    write(encoder, value) {
      for (const [name, field] of fields) field.write(encoder, value[name]);
      if (encoder.flexible) encoder.writer.uvarint(0);
    },
    read(reader, flexible) {
      const value: Record<string, unknown> = {};
      for (const [name, field] of fields) value[name] = field.read(reader, flexible);
      if (flexible) skipTaggedFields(reader);
      return value as ValueOf<S>;
    },
  };
}

export function skipTaggedFields(reader: ByteReader): void {
  for (let count = reader.uvarint(); count > 0; count--) {
    reader.uvarint();
    reader.skip(reader.uvarint());
  }
}
