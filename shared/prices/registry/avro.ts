// Turns an Avro schema into a function that reads its binary encoding.
//
// avsc is not used, because its reader cannot be bounded: five bytes make it build an array of 33 million nulls. It also
// generates code from the schema, and lets a map's key replace the map's prototype.
import type { RegisteredSchema } from "../../clients/registry/fetch-schema.js";
import { isObject, type JsonObject } from "../events/fields.js";
import { quoted } from "../events/refusal.js";
import { withLogicalType } from "./avro-logical.js";
import { type Payload, type PayloadType, type Read, setField, sizeOfValue } from "./payload.js";
import { doubleValue } from "../events/typed-values.js";

const BOOLEANS = [false, true];

const PRIMITIVES = new Map<unknown, Read>([
  ["null", () => null],
  ["boolean", (payload) => choose(BOOLEANS, payload.int8(), "a boolean")],
  ["int", (payload) => payload.long()],
  ["long", (payload) => payload.long()],
  ["float", (payload) => payload.float()],
  ["double", (payload) => doubleValue(payload.double())],
  ["bytes", (payload) => payload.base64(payload.varlong())],
  ["string", (payload) => payload.utf8(payload.varlong())],
]);

/** By full name. A record is listed before its fields are compiled, since they may refer to it. */
type Named = Map<string, { read: Read; fieldNames?: string[] }>;

/** Throws if the schema is not valid. Defaults and aliases are not needed, since each message names its own schema. */
export function avroType({ text, references }: RegisteredSchema): PayloadType {
  const named: Named = new Map();
  for (const reference of references) compile(JSON.parse(reference), "", named);
  const schema: unknown = JSON.parse(text);
  // Confluent's serializers write these with no length before them. They make sense only as a key.
  if ((isObject(schema) ? schema.type : schema) === "bytes") {
    return { read: (payload) => payload.utf8(payload.end - payload.position) };
  }
  const read = compile(schema, "", named);
  return [...named.values()].find((type) => type.read === read) ?? { read };
}

function compile(schema: unknown, namespace: string, named: Named): Read {
  if (typeof schema === "string") return PRIMITIVES.get(schema) ?? byName(schema, namespace, named);
  if (Array.isArray(schema)) {
    const branches = schema.map((branch) => compile(branch, namespace, named));
    return (payload) => choose(branches, payload.varlong(), "a union's branch")(payload);
  }
  if (!isObject(schema)) throw new Error(`${quoted(schema ?? null)} is not a type`);
  const { type } = schema;
  if (type === "array") return arrayOf(compile(schema.items, namespace, named));
  if (type === "map") return mapOf(compile(schema.values, namespace, named));
  if (type === "record" || type === "error" || type === "enum" || type === "fixed") {
    return define(schema, namespace, named);
  }
  return withLogicalType(schema, compile(type, namespace, named));
}

function byName(name: string, namespace: string, named: Named): Read {
  const type = named.get(fullName(name, namespace)) ?? named.get(name);
  if (!type) throw new Error(`the type ${quoted(name)} is not defined`);
  return (payload) => type.read(payload);
}

function fullName(name: string, namespace: string): string {
  return name.includes(".") || namespace === "" ? name.replace(/^\./, "") : `${namespace}.${name}`;
}

function define(schema: JsonObject, outer: string, named: Named): Read {
  const { type, name, namespace = outer, size } = schema;
  const full = fullName(textOf(name), textOf(namespace ?? ""));
  const entry: { read: Read; fieldNames?: string[] } = { read: () => null };
  named.set(full, entry);
  let plain: Read;
  if (type === "enum") {
    plain = enumOf(listOf(schema.symbols, full).map(textOf));
  } else if (type === "fixed") {
    if (!Number.isInteger(size) || (size as number) < 0) throw new Error(`${quoted(full)} has no valid size`);
    plain = (payload) => payload.base64(size as number);
  } else {
    const fields = listOf(schema.fields, full).map((field) => (isObject(field) ? field : {}));
    const inner = full.slice(0, Math.max(full.lastIndexOf("."), 0));
    entry.fieldNames = fields.map((field) => textOf(field.name));
    plain = recordOf(
      entry.fieldNames,
      fields.map((field) => compile(field.type, inner, named)),
    );
  }
  return (entry.read = withLogicalType(schema, plain));
}

function textOf(name: unknown): string {
  if (typeof name === "string") return name;
  throw new Error(`${quoted(name ?? null)} is not a name`);
}

function listOf(list: unknown, owner: string): unknown[] {
  if (Array.isArray(list)) return list;
  throw new Error(`${quoted(owner)} has no list of fields or symbols`);
}

function choose<T>(choices: readonly T[], index: number, what: string): T {
  if (index >= 0 && index < choices.length) return choices[index];
  throw new Error(`${index} is not ${what}`);
}

function enumOf(symbols: readonly string[]): Read {
  return (payload) => {
    const symbol = choose(symbols, payload.varlong(), "one of an enum's symbols");
    payload.spend(symbol.length);
    return symbol;
  };
}

function recordOf(names: readonly string[], reads: readonly Read[]): Read {
  const size = names.reduce((sum, name) => sum + sizeOfValue(name), 0);
  return (payload) => {
    payload.spend(size);
    payload.enter();
    const record = {};
    for (let i = 0; i < names.length; i++) setField(record, names[i], reads[i](payload));
    payload.leave();
    return record;
  };
}

function arrayOf(read: Read): Read {
  return (payload) => {
    const items: unknown[] = [];
    eachItem(payload, () => items.push(read(payload)));
    return items;
  };
}

function mapOf(read: Read): Read {
  return (payload) => {
    const map = {};
    eachItem(payload, () => setField(map, payload.utf8(payload.varlong()), read(payload)));
    return map;
  };
}

/** Items come in blocks, each after its count, until a count of 0. A negative count is followed by the block's size. */
function eachItem(payload: Payload, readItem: () => void): void {
  payload.enter();
  for (let count = payload.varlong(); count !== 0; count = payload.varlong()) {
    if (count < 0) payload.varlong();
    payload.spend(Math.abs(count) * sizeOfValue());
    for (let left = Math.abs(count); left > 0; left--) readItem();
  }
  payload.leave();
}
