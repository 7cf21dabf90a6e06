// The Avro types that mean more than their encoding shows.
import type { JsonObject } from "../events/fields.js";
import { connectPayload } from "../feeds/connect.js";
import type { Read } from "./payload.js";
import { dateValue, decimalAt, localTime, timeOfDay, timeValue } from "../events/typed-values.js";

const TIME = /^(timestamp|local-timestamp|time)-(millis|micros|nanos)$/;
const PER_MS: Record<string, number> = { millis: 1, micros: 1e3, nanos: 1e6 };
const CONNECT_TYPE = /^(?:io\.debezium\.(?:time|data)|org\.apache\.kafka\.connect\.data)\./;

/** `plain` reads the underlying type. As Avro demands, it is used for a logical type that is unknown or does not fit. */
export function withLogicalType(schema: JsonObject, plain: Read): Read {
  const { type, logicalType, scale = 0, size, "connect.name": name, "connect.parameters": parameters } = schema;
  if (logicalType === "decimal" && (type === "bytes" || type === "fixed") && Number.isInteger(scale)) {
    return (payload) => {
      const start = payload.skip(type === "fixed" ? (size as number) : payload.varlong());
      return decimalAt(payload.bytes, start, payload.position, scale as number);
    };
  }
  if (type === "int" || type === "long") {
    if (logicalType === "date") return (payload) => dateValue(payload.varlong());
    const [, kind, unit] = (typeof logicalType === "string" && TIME.exec(logicalType)) || [];
    const perMs = PER_MS[unit];
    if (kind === "timestamp") return (payload) => timeValue(payload.long(), perMs, payload.makeTime);
    if (kind) return (payload) => timeValue(payload.long(), perMs, kind === "time" ? timeOfDay : localTime);
  }
  // Debezium's own times and decimals are marked only in this way.
  if (typeof name !== "string" || !CONNECT_TYPE.test(name)) return plain;
  return (payload) => connectPayload({ schema: { name, parameters }, payload: plain(payload) });
}
