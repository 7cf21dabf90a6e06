// Protobuf's encoding. A message is a series of fields, each after a tag: (field number << 3) | wire type.
import type { Payload, Read } from "./payload.js";
import { doubleValue, wholeValue } from "../events/typed-values.js";

export const Wire = { varint: 0, fixed64: 1, length: 2, startGroup: 3, endGroup: 4, fixed32: 5 };

export interface Scalar {
  readonly wire: number;
  readonly read: Read;
  /** What proto3 leaves out. */
  readonly zero: unknown;
}

const scalar = (wire: number, read: Read, zero: unknown = 0): Scalar => ({ wire, read, zero });

/** A negative one takes ten bytes, though some writers use five. */
export function int32(payload: Payload): number {
  const value = payload.plainLong(true);
  return typeof value === "number" ? value | 0 : Number(BigInt.asIntN(32, BigInt(value)));
}

export const SCALARS = new Map<string, Scalar>([
  ["int32", scalar(Wire.varint, int32)],
  ["uint32", scalar(Wire.varint, (payload) => int32(payload) >>> 0)],
  ["int64", scalar(Wire.varint, (payload) => payload.plainLong(true))],
  ["uint64", scalar(Wire.varint, (payload) => payload.plainLong(false))],
  ["sint32", scalar(Wire.varint, (payload) => payload.long())],
  ["sint64", scalar(Wire.varint, (payload) => payload.long())],
  ["bool", scalar(Wire.varint, (payload) => payload.plainLong(false) !== 0, false)],
  ["float", scalar(Wire.fixed32, (payload) => payload.float())],
  ["fixed32", scalar(Wire.fixed32, (payload) => payload.bytes.readUInt32LE(payload.skip(4)))],
  ["sfixed32", scalar(Wire.fixed32, (payload) => payload.bytes.readInt32LE(payload.skip(4)))],
  ["double", scalar(Wire.fixed64, (payload) => doubleValue(payload.double()))],
  ["fixed64", scalar(Wire.fixed64, (payload) => wholeValue(payload.bytes.readBigUInt64LE(payload.skip(8))))],
  ["sfixed64", scalar(Wire.fixed64, (payload) => wholeValue(payload.bytes.readBigInt64LE(payload.skip(8))))],
  ["string", scalar(Wire.length, (payload) => payload.utf8(payload.uvarint()), "")],
  ["bytes", scalar(Wire.length, (payload) => payload.base64(payload.uvarint()), "")],
]);

/** Reads a length, and makes the payload end there. Returns the end to put back afterwards. */
export function narrow(payload: Payload): number {
  const outerEnd = payload.end;
  const start = payload.skip(payload.uvarint());
  payload.end = payload.position;
  payload.position = start;
  return outerEnd;
}

export function skipField(payload: Payload, tag: number): void {
  const wire = tag & 7;
  if (tag >>> 3 === 0) throw new Error("a field has the number 0");
  if (wire === Wire.varint) payload.plainLong(false);
  else if (wire === Wire.fixed64) payload.skip(8);
  else if (wire === Wire.length) payload.skip(payload.uvarint());
  else if (wire === Wire.fixed32) payload.skip(4);
  else if (wire === Wire.startGroup) skipGroup(payload, tag - wire + Wire.endGroup);
  else throw new Error(`field ${tag >>> 3} has the wire type ${wire}`);
}

function skipGroup(payload: Payload, endTag: number): void {
  payload.enter();
  for (let tag = payload.uvarint(); tag !== endTag; tag = payload.uvarint()) skipField(payload, tag);
  payload.leave();
}
