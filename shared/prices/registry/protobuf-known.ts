// Google's and Confluent's well-known Protobuf types. Serializers import them without registering them.
import { dateMs, DAY_MS } from "../calendar/days.js";
import type { JsonObject } from "../events/fields.js";
import type { Payload } from "./payload.js";
import { dateValue, decimalAt, decimalValue, timeValue } from "../events/typed-values.js";

interface KnownType {
  /** In the syntax of a .proto file. */
  readonly fields: string;
  /** The plain value that the message stands for. */
  readonly convert: (message: JsonObject, payload: Payload) => unknown;
}

/** A 64-bit integer is text if it is large. */
type Long = number | string;

const wrapper = (type: string): KnownType => ({ fields: `${type} value = 1;`, convert: ({ value }) => value });
const inNanos = (whole: unknown, nanos: unknown): bigint => BigInt(whole as Long) * 10n ** 9n + BigInt(nanos as Long);

export const KNOWN_TYPES = new Map<string, KnownType>([
  [".google.protobuf.DoubleValue", wrapper("double")],
  [".google.protobuf.FloatValue", wrapper("float")],
  [".google.protobuf.Int64Value", wrapper("int64")],
  [".google.protobuf.UInt64Value", wrapper("uint64")],
  [".google.protobuf.Int32Value", wrapper("int32")],
  [".google.protobuf.UInt32Value", wrapper("uint32")],
  [".google.protobuf.BoolValue", wrapper("bool")],
  [".google.protobuf.StringValue", wrapper("string")],
  [".google.protobuf.BytesValue", wrapper("bytes")],
  [".google.type.Decimal", wrapper("string")],
  [
    ".google.protobuf.Timestamp",
    {
      fields: "int64 seconds = 1; int32 nanos = 2;",
      convert({ seconds, nanos }, { makeTime }) {
        const micros = (seconds as number) * 1e6 + (nanos as number) / 1e3;
        const isShort = (nanos as number) % 1e3 === 0 && Number.isSafeInteger(micros);
        return isShort ? timeValue(micros, 1e3, makeTime) : timeValue(String(inNanos(seconds, nanos)), 1e6, makeTime);
      },
    },
  ],
  [
    ".google.type.Money",
    {
      fields: "int64 units = 2; int32 nanos = 3;",
      convert: ({ units, nanos }) => decimalValue(inNanos(units, nanos), 9),
    },
  ],
  [
    ".google.type.Date",
    {
      fields: "int32 year = 1; int32 month = 2; int32 day = 3;",
      convert(date) {
        const ms = dateMs(date.year as number, date.month as number, date.day as number);
        return Number.isNaN(ms) ? date : dateValue(ms / DAY_MS);
      },
    },
  ],
  [
    ".confluent.type.Decimal",
    {
      fields: "bytes value = 1; int32 scale = 3;",
      convert({ value, scale }) {
        const bytes = Buffer.from(value as string, "base64");
        return decimalAt(bytes, 0, bytes.length, scale as number);
      },
    },
  ],
]);

/** The packages whose other types may be missing from a registry too. */
export const KNOWN_PACKAGE = /^\.?(?:google\.(?:protobuf|type)|confluent)\./;
