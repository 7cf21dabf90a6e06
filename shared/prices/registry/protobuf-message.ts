// Reads a Protobuf message. protobufjs's own decoder is not used: it generates code from the schema, and has no limit on
// how much it makes.
import protobuf, { type Enum, type Field, type Type } from "protobufjs";
import type { JsonObject } from "../events/fields.js";
import { quoted } from "../events/refusal.js";
import { type Payload, type PayloadType, setField, sizeOfValue } from "./payload.js";
import { KNOWN_TYPES } from "./protobuf-known.js";
import { int32, narrow, type Scalar, SCALARS, skipField, Wire } from "./protobuf-wire.js";

/** What has been read of a message, by the index of each field. A field may come again, and is then merged. */
type Slots = unknown[];

interface FieldReader {
  readonly name: string;
  readonly number: number;
  readonly index: number;
  readonly value: Scalar | MessageReader;
  readonly shape: "single" | "list" | "map";
  /** The value of a single field that the message leaves out. Undefined if the field is then absent. */
  readonly unset: unknown;
  /** If it is in a oneof: the slot that says which of its fields came last. */
  readonly oneofSlot: number | undefined;
}

export interface Compiling {
  readonly readers: Map<Type, MessageReader>;
  /** Whether a proto3 field with this name is absent when it is left out, and not zero. */
  readonly zeroIsAbsent: (fieldName: string) => boolean;
}

export class MessageReader implements PayloadType {
  fieldNames: readonly string[] | undefined;
  private fields: readonly FieldReader[] = [];
  private readonly byNumber = new Map<number, FieldReader>();
  private size = 0;
  private convert: ((message: JsonObject, payload: Payload) => unknown) | undefined;

  static of(type: Type, compiling: Compiling): MessageReader {
    let reader = compiling.readers.get(type);
    if (reader) return reader;
    // It is listed before its fields are compiled, since they may refer to it.
    compiling.readers.set(type, (reader = new MessageReader()));
    reader.convert = KNOWN_TYPES.get(type.fullName)?.convert;
    const isPlain = !reader.convert && !isMapEntry(type);
    // Groups are skipped. A proto2 group, or a delimited message, has no length before it.
    const fields = type.fieldsArray.filter((field) => !field.delimited);
    reader.setFields(
      fields.map((field, index) => ({
        ...shapeOf(field, compiling),
        name: field.name,
        number: field.id,
        index,
        oneofSlot: field.partOf ? fields.length + type.oneofsArray.indexOf(field.partOf) : undefined,
        isOptional: isPlain && (Boolean(field.hasPresence) || compiling.zeroIsAbsent(field.name)),
      })),
    );
    return reader;
  }

  /** On the wire, a map is a list of these. */
  static ofEntry(key: Scalar, value: Scalar | MessageReader): MessageReader {
    const reader = new MessageReader();
    const common = { shape: "single", oneofSlot: undefined, isOptional: false } as const;
    reader.setFields([
      { ...common, name: "key", number: 1, index: 0, value: key },
      { ...common, name: "value", number: 2, index: 1, value },
    ]);
    return reader;
  }

  readonly read = (payload: Payload): unknown => this.finish(this.fill(payload), payload);

  private setFields(fields: (Omit<FieldReader, "unset"> & { isOptional: boolean })[]): void {
    this.fields = fields.map(({ isOptional, ...field }) => ({
      ...field,
      unset: isOptional || field.value instanceof MessageReader ? undefined : field.value.zero,
    }));
    for (const field of this.fields) this.byNumber.set(field.number, field);
    this.size = fields.reduce((sum, { name }) => sum + sizeOfValue(name), sizeOfValue());
    if (!this.convert) this.fieldNames = fields.map(({ name }) => name);
  }

  /** Reads fields up to the payload's end. */
  private fill(payload: Payload, earlier?: Slots): Slots {
    payload.spend(this.size);
    payload.enter();
    const slots = earlier ?? new Array<unknown>(this.fields.length);
    while (payload.position < payload.end) {
      const tag = payload.uvarint();
      const field = this.byNumber.get(tag >>> 3);
      if (!field) skipField(payload, tag);
      else if (field.shape === "single") this.fillSingle(payload, field, tag & 7, slots);
      else this.fillList(payload, field, tag & 7, (slots[field.index] ??= []) as unknown[]);
    }
    payload.leave();
    return slots;
  }

  private fillSingle(payload: Payload, field: FieldReader, wire: number, slots: Slots): void {
    const { index, oneofSlot } = field;
    if (oneofSlot !== undefined && slots[oneofSlot] !== index) {
      if (slots[oneofSlot] !== undefined) slots[slots[oneofSlot] as number] = undefined;
      slots[oneofSlot] = index;
    }
    slots[index] = this.readValue(payload, field, wire, slots[index]);
  }

  private fillList(payload: Payload, field: FieldReader, wire: number, items: unknown[]): void {
    const { value } = field;
    if (wire !== Wire.length || value instanceof MessageReader || value.wire === Wire.length) {
      payload.spend(sizeOfValue());
      return void items.push(this.readValue(payload, field, wire));
    }
    // Numbers may be packed, with one tag for all.
    const outerEnd = narrow(payload);
    while (payload.position < payload.end) this.fillList(payload, field, value.wire, items);
    payload.end = outerEnd;
  }

  private readValue(payload: Payload, { name, value }: FieldReader, wire: number, earlier?: unknown): unknown {
    const isMessage = value instanceof MessageReader;
    // Protobuf would skip the field, and a price would then be taken for 0.
    if (wire !== (isMessage ? Wire.length : value.wire)) throw new Error(`${quoted(name)} has the wrong wire type`);
    if (!isMessage) return value.read(payload);
    const outerEnd = narrow(payload);
    const slots = value.fill(payload, earlier as Slots | undefined);
    payload.end = outerEnd;
    return slots;
  }

  private finish(slots: Slots, payload: Payload): unknown {
    const message = {};
    for (const field of this.fields) {
      const value = this.finishField(field, slots[field.index], payload);
      if (value !== undefined) setField(message, field.name, value);
    }
    return this.convert ? this.convert(message, payload) : message;
  }

  private finishField({ value, shape, unset }: FieldReader, slot: unknown, payload: Payload): unknown {
    if (shape === "single") {
      if (slot === undefined) return unset;
      return value instanceof MessageReader ? value.finish(slot as Slots, payload) : slot;
    }
    let items = (slot ?? []) as unknown[];
    if (value instanceof MessageReader) items = items.map((item) => value.finish(item as Slots, payload));
    if (shape === "list") return items;
    return Object.fromEntries((items as JsonObject[]).map((entry) => [entry.key as string, entry.value ?? null]));
  }
}

/** A registry that prints a descriptor as text may write a map as a list of such messages. */
function isMapEntry(type: unknown): boolean {
  return type instanceof protobuf.Type && type.options?.map_entry === true;
}

function shapeOf(field: Field, compiling: Compiling): Pick<FieldReader, "value" | "shape"> {
  const { resolvedType } = field;
  let value: Scalar | MessageReader;
  if (resolvedType instanceof protobuf.Type) value = MessageReader.of(resolvedType, compiling);
  else value = resolvedType ? enumOf(resolvedType) : SCALARS.get(field.type)!;
  if (field instanceof protobuf.MapField) {
    return { shape: "map", value: MessageReader.ofEntry(SCALARS.get(field.keyType)!, value) };
  }
  return { shape: !field.repeated ? "single" : isMapEntry(resolvedType) ? "map" : "list", value };
}

/** A value that the schema does not name stays a number. */
function enumOf({ valuesById }: Enum): Scalar {
  const nameOf = (number: number): string | number => valuesById[number] ?? number;
  return {
    wire: Wire.varint,
    zero: nameOf(0),
    read(payload) {
      const name = nameOf(int32(payload));
      payload.spend(String(name).length);
      return name;
    },
  };
}
