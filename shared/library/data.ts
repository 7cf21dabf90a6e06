// The values that a pipeline may keep as state or pass between stages: JSON values, undefined, NaN, BigInt, Date, Map,
// Set, bytes and StatCounter. Any other value would change when it is stored in Redis and read back.
import type { ByteReader } from "../bytes/byte-reader.js";
import type { ByteWriter } from "../bytes/byte-writer.js";
import type { Codec } from "../bytes/codec.js";
import { StatCounter, statCounterCodec } from "../exact/stat-counter.js";

const MAX_DEPTH = 100;
const SMALL = { fields: 16, chars: 64 };
const Tag = {
  undefined: 0,
  null: 1,
  false: 2,
  true: 3,
  number: 4,
  string: 5,
  bigint: 6,
  array: 7,
  object: 8,
  date: 9,
  map: 10,
  set: 11,
  counter: 12,
  rawString: 13,
  /** An object with no prototype. */
  bare: 14,
  buffer: 15,
  bytes: 16,
} as const;
/** By the exact prototype, since a subclass would come back without its methods. */
const TAGS = new Map<unknown, number>([
  [null, Tag.bare],
  [StatCounter.prototype, Tag.counter],
  [Date.prototype, Tag.date],
  [Map.prototype, Tag.map],
  [Set.prototype, Tag.set],
  [Buffer.prototype, Tag.buffer],
  [Uint8Array.prototype, Tag.bytes],
]);

type Fields = Record<string, unknown>;

function tagOfObject(value: object, depth: number): number {
  if (depth > MAX_DEPTH)
    throw new TypeError(`a value that holds itself, or nests over ${MAX_DEPTH} deep, cannot be kept`);
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return Tag.object;
  // Only the prototype of a plain array is itself an array, in any realm.
  if (Array.isArray(prototype) && Array.isArray(value)) return Tag.array;
  const tag = TAGS.get(prototype);
  if (tag !== undefined) return tag;
  throw new TypeError(`an instance of ${value.constructor?.name} cannot be kept: use plain data`);
}

function setField(fields: Fields, name: string, value: unknown): void {
  if (name !== "__proto__") fields[name] = value;
  else Object.defineProperty(fields, name, { value, enumerable: true, writable: true, configurable: true });
}

export function bareObject<T = unknown>(): Record<string, T> {
  return Object.create(null) as Record<string, T>;
}

export function isPlain(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

/** Whether it is a plain object with only numbers, texts and booleans in it, so that `{ ...value }` is a deep copy. */
export function isFlat(value: unknown): value is Fields {
  if (!isPlain(value)) return false;
  for (const name in value) {
    const field = value[name];
    if (typeof field !== "number" && typeof field !== "string" && typeof field !== "boolean") return false;
  }
  return true;
}

/** A deep copy. It throws for a value that cannot be kept. */
export function copy<T>(value: T, depth = 0): T {
  if (typeof value === "object") return value === null ? value : (copyObject(value, depth + 1) as T);
  if (typeof value === "function" || typeof value === "symbol") throw new TypeError(`a ${typeof value} cannot be kept`);
  return value;
}

/** A copy, or the value itself if it is not plain data. That matters only if it is to be kept. */
export function copyIfPlain<T>(value: T): T {
  try {
    return copy(value);
  } catch {
    return value;
  }
}

/** What the codec would read back, for a small scalar or a small flat object. Undefined for any other value. */
export function copySmall(value: unknown): unknown {
  if (!isPlain(value)) return isSmall(value) ? value : undefined;
  const fields: Fields = {};
  let count = 0;
  for (const name in value) {
    const field = value[name];
    if (!isSmall(field) || name.length > SMALL.chars || ++count > SMALL.fields) return undefined;
    setField(fields, name, field);
  }
  return fields;
}

function isSmall(value: unknown): boolean {
  // The codec reads -0 back as 0.
  if (typeof value === "number") return !Object.is(value, -0);
  return typeof value === "string" ? value.length <= SMALL.chars : typeof value === "boolean" || value === null;
}

function copyObject(value: object, depth: number): unknown {
  const tag = tagOfObject(value, depth);
  switch (tag) {
    case Tag.object:
    case Tag.bare: {
      const fields: Fields = tag === Tag.object ? { ...value } : Object.assign(bareObject(), value);
      for (const name in fields) {
        const field = fields[name];
        if (typeof field !== "number" && typeof field !== "string") fields[name] = copy(field, depth);
      }
      return fields;
    }
    case Tag.array:
      return (value as unknown[]).map((item) => copy(item, depth));
    case Tag.counter:
      return new StatCounter().merge(value as StatCounter);
    case Tag.date:
      return new Date(value as Date);
    case Tag.buffer:
      return Buffer.from(value as Buffer);
    case Tag.bytes:
      return (value as Uint8Array).slice();
    case Tag.map:
      return new Map(copy([...(value as Map<unknown, unknown>)], depth));
    default:
      return new Set(copy([...(value as Set<unknown>)], depth));
  }
}

function write(writer: ByteWriter, value: unknown, depth: number): void {
  switch (typeof value) {
    case "number":
      writer.int8(Tag.number);
      return writer.number(value);
    case "string":
      // UTF-8 cannot hold half of a surrogate pair.
      writer.int8(value.isWellFormed() ? Tag.string : Tag.rawString);
      return writer.text(value.isWellFormed() ? value : JSON.stringify(value));
    case "boolean":
      return writer.int8(value ? Tag.true : Tag.false);
    case "undefined":
      return writer.int8(Tag.undefined);
    case "bigint":
      writer.int8(Tag.bigint);
      return writer.text(value.toString());
    case "object":
      return value === null ? writer.int8(Tag.null) : writeObject(writer, value, depth + 1);
    default:
      throw new TypeError(`a ${typeof value} cannot be kept`);
  }
}

function writeObject(writer: ByteWriter, value: object, depth: number): void {
  const tag = tagOfObject(value, depth);
  writer.int8(tag);
  if (tag === Tag.object || tag === Tag.bare) {
    const names = Object.keys(value);
    writer.uvarint(names.length);
    for (const name of names) {
      writer.text(name);
      write(writer, (value as Fields)[name], depth);
    }
  } else if (tag === Tag.counter) {
    statCounterCodec.write(writer, value as StatCounter);
  } else if (tag === Tag.date) {
    writer.double((value as Date).getTime());
  } else if (value instanceof Uint8Array) {
    writer.uvarint(value.length);
    writer.raw(Buffer.from(value.buffer, value.byteOffset, value.length));
  } else {
    const items = [...(value as Iterable<unknown>)];
    writer.uvarint(items.length);
    for (const item of items) write(writer, item, depth);
  }
}

function readItems(reader: ByteReader): unknown[] {
  const items: unknown[] = [];
  for (let count = reader.uvarint(); count > 0; count--) items.push(read(reader));
  return items;
}

function read(reader: ByteReader): unknown {
  const tag = reader.int8();
  switch (tag) {
    case Tag.number:
      return reader.number();
    case Tag.string:
      return reader.text();
    case Tag.rawString:
      return JSON.parse(reader.text());
    case Tag.object:
    case Tag.bare: {
      const fields: Fields = tag === Tag.object ? {} : bareObject();
      for (let count = reader.uvarint(); count > 0; count--) setField(fields, reader.text(), read(reader));
      return fields;
    }
    case Tag.array:
      return readItems(reader);
    case Tag.bigint:
      return BigInt(reader.text());
    case Tag.date:
      return new Date(reader.double());
    case Tag.map:
      return new Map(readItems(reader) as [unknown, unknown][]);
    case Tag.set:
      return new Set(readItems(reader));
    case Tag.buffer:
      return Buffer.from(reader.raw(reader.uvarint()));
    case Tag.bytes:
      return new Uint8Array(reader.raw(reader.uvarint()));
    case Tag.counter:
      return statCounterCodec.read(reader);
    default:
      return [undefined, null, false, true][tag];
  }
}

/** Version 3 has the tags from `bare` on. */
export const dataCodec: Codec<unknown> = { version: 3, write: (writer, value) => write(writer, value, 0), read };
