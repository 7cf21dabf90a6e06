import type { RegisteredSchema } from "../../clients/registry/fetch-schema.js";
import { messageOf } from "../../process/errors.js";
import { cutShort } from "../events/limits.js";
import { quoted, Refusal } from "../events/refusal.js";
import { avroType } from "./avro.js";
import type { Payload, PayloadType } from "./payload.js";

const MAX_CAUSE_CHARS = 200;

/** An Avro or Protobuf schema, ready to read payloads. */
export interface BinarySchema {
  /** For error messages. */
  readonly title: string;
  /** Reads as much of the payload as it takes to know its type. */
  readonly typeOf: (payload: Payload) => PayloadType;
}

/** With a JSON Schema, the payload is plain JSON. It is not checked against the schema. */
export type Schema = BinarySchema | "json";

export interface DecodingRules {
  /** Whether a proto3 field with this name is absent when it is left out, and not zero. */
  readonly zeroIsAbsent?: (fieldName: string) => boolean;
}

export async function compileSchema(
  id: number,
  schema: RegisteredSchema,
  { zeroIsAbsent = () => false }: DecodingRules,
): Promise<Schema | Refusal> {
  const { format } = schema;
  if (format === "JSON") return "json";
  const protobuf = format === "PROTOBUF" ? await import("./protobuf.js") : undefined;
  try {
    if (protobuf) return { title: `Protobuf schema ${id}`, typeOf: protobuf.protobufTypes(schema, zeroIsAbsent) };
    if (format !== "AVRO") throw new Error(`its type is ${quoted(format)}`);
    const type = avroType(schema);
    return { title: `Avro schema ${id}`, typeOf: () => type };
  } catch (error) {
    return new Refusal("invalid-json", `schema ${id} cannot be used: ${causeOf(error)}`);
  }
}

/** An error may quote a schema, which may hold anything. */
export function causeOf(error: unknown): string {
  return cutShort(messageOf(error), MAX_CAUSE_CHARS).replace(/\p{Cc}|\p{Cs}/gu, "\ufffd");
}
