import { isUtf8 } from "node:buffer";
import { ByteReader } from "../../bytes/byte-reader.js";
import { internText } from "../../bytes/intern.js";
import { REPLACEMENT } from "../../clients/kafka/records/raw-record.js";
import { MAX_NESTING } from "../events/limits.js";
import { floatValue, isoTime, wholeValue } from "../events/typed-values.js";

/**
 * A value may take no bytes at all, such as a null in an array or a field that is not set. So the size of the result is
 * limited too, in bytes: each value counts as `perValue`, plus the length of its name.
 */
const DECODED_SIZE = { perValue: 16, base: 256 * 1024, perPayloadByte: 256, max: 64 * 1024 * 1024 };

/** The payload is well formed so far, but is beyond a limit. */
export class OverLimit extends Error {}

/** Makes the value of a point in time, from its epoch ms and the nanoseconds after that. */
export type MakeTime = (ms: number, nanos: number) => unknown;

/** Reads one value, and throws if the payload does not hold one. */
export type Read = (payload: Payload) => unknown;

/** The type of a whole payload. */
export interface PayloadType {
  /** The names of its fields, if it is a record. */
  readonly fieldNames?: readonly string[];
  readonly read: Read;
}

export function sizeOfValue(name = ""): number {
  return DECODED_SIZE.perValue + name.length;
}

/** Sets a field, even if its name is `__proto__`. */
export function setField(record: Record<string, unknown>, name: string, value: unknown): void {
  if (name !== "__proto__") record[name] = value;
  else Object.defineProperty(record, name, { value, enumerable: true, writable: true, configurable: true });
}

/** The bytes of a key or a value, with the readers and the limits that Avro and Protobuf share. */
export class Payload extends ByteReader {
  makeTime: MakeTime = isoTime;
  private depth = 0;
  private sizeLeft = 0;

  /** Turns to another part of the same bytes. */
  open(start: number, end: number, makeTime: MakeTime): this {
    const { base, perPayloadByte, max } = DECODED_SIZE;
    this.position = start;
    this.end = end;
    this.makeTime = makeTime;
    this.depth = 0;
    this.sizeLeft = Math.min(base + perPayloadByte * (end - start), max);
    return this;
  }

  /** Call it before making values of this size. */
  spend(size: number): void {
    if ((this.sizeLeft -= size) < 0) throw new OverLimit("it holds too many values for its size");
  }

  enter(): void {
    if (++this.depth > MAX_NESTING) throw new OverLimit(`it is nested more than ${MAX_NESTING} deep`);
  }

  leave(): void {
    this.depth--;
  }

  float(): number | string {
    return floatValue(this.bytes.readFloatLE(this.skip(4)));
  }

  /** A zigzag varint. */
  long(): number | string {
    const start = this.position;
    const value = this.varlong();
    if (Number.isSafeInteger(value)) return value;
    this.position = start;
    const zigzag = this.unsignedBigLong();
    return wholeValue((zigzag >> 1n) ^ -(zigzag & 1n));
  }

  /** A varint with no zigzag. A signed one is in two's complement. */
  plainLong(isSigned: boolean): number | string {
    const start = this.position;
    const value = this.digits(8);
    if (Number.isSafeInteger(value) && this.bytes[this.position - 1] < 0x80) return value;
    this.position = start;
    return wholeValue(isSigned ? BigInt.asIntN(64, this.unsignedBigLong()) : this.unsignedBigLong());
  }

  utf8(length: number): string {
    const { bytes } = this;
    const start = this.skip(length);
    const text = internText(bytes, start, this.position);
    if (text.includes(REPLACEMENT) && !isUtf8(bytes.subarray(start, this.position))) {
      throw new Error("a string is not UTF-8");
    }
    return text;
  }

  base64(length: number): string {
    return this.bytes.toString("base64", this.skip(length), this.position);
  }

  private unsignedBigLong(): bigint {
    const low = BigInt(this.digits(7));
    if (this.bytes[this.position - 1] < 0x80) return low;
    const high = this.digits(3);
    if (high >= 2 ** 15) throw new Error("a varint is too long");
    if (this.bytes[this.position - 1] >= 0x80) throw new Error("a varint does not end");
    return (BigInt(high) << 49n) | low;
  }

  /** Reads a varint, but no more than `count` bytes of it. */
  private digits(count: number): number {
    let value = 0;
    for (let weight = 1, byte = 0x80; byte >= 0x80 && count > 0; weight *= 128, count--) {
      byte = this.bytes[this.skip(1)];
      value += (byte & 0x7f) * weight;
    }
    return value;
  }
}
