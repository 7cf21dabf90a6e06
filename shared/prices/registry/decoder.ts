import type { Message } from "../../clients/kafka/records/message.js";
import type { RegistryConfig } from "../../clients/registry/registry-config.js";
import type { TaskContext } from "../../engine/stage/operator.js";
import { isObject, type JsonObject } from "../events/fields.js";
import { parseJsonBytes } from "../events/general-parser.js";
import { MAX_MESSAGE_BYTES } from "../events/limits.js";
import { quoted, Refusal } from "../events/refusal.js";
import { HEADER_BYTES, isFramed } from "./framing.js";
import { type MakeTime, OverLimit, Payload, type PayloadType } from "./payload.js";
import { SchemaCache } from "./schema-cache.js";
import { type BinarySchema, causeOf, type DecodingRules, type Schema } from "./schema.js";
import { isoTime } from "../events/typed-values.js";

/** What the registry says of a message. A part is undefined if it is not framed. */
export interface Frames {
  readonly key: string | Refusal | undefined;
  /** That of the value. */
  readonly schema: Schema | Refusal | undefined;
}

/** Decodes keys and values in Confluent's framing, for the intake and the library. Bad bytes give a `Refusal`. */
export class Decoder {
  /** The type of the payload that was decoded last. */
  lastType: PayloadType | undefined;
  private readonly schemas: SchemaCache;
  private payload = new Payload(Buffer.alloc(0));

  constructor(config: RegistryConfig, rules: DecodingRules = {}) {
    this.schemas = new SchemaCache(config, rules);
  }

  /** Interrupts the step if a schema must be fetched. So call it before the step changes anything. */
  framesOf(message: Message, context: TaskContext): Frames {
    const { keyStart, keyEnd, valueStart, valueEnd } = message;
    const schema = this.schemaAt(message, valueStart, valueEnd, context);
    const keySchema = this.schemaAt(message, keyStart, keyEnd, context);
    return { schema, key: keySchema && this.keyOf(message, keySchema) };
  }

  valueOf({ bytes, valueStart, valueEnd }: Message, schema: BinarySchema, makeTime: MakeTime = isoTime): unknown {
    return this.decode(bytes, valueStart + HEADER_BYTES, valueEnd, schema, makeTime);
  }

  private schemaAt(message: Message, start: number, end: number, context: TaskContext): Frames["schema"] {
    const { bytes } = message;
    return isFramed(bytes, start, end) ? this.schemas.get(bytes.readInt32BE(start + 1), message, context) : undefined;
  }

  private keyOf({ bytes, keyStart, keyEnd }: Message, schema: Schema | Refusal): string | Refusal {
    const start = keyStart + HEADER_BYTES;
    let value: unknown = schema;
    if (schema === "json") value = parseJsonBytes(bytes.subarray(start, keyEnd));
    else if (!(schema instanceof Refusal)) value = this.decode(bytes, start, keyEnd, schema, isoTime);
    if (value instanceof Refusal) return noKey(`cannot be read: ${value.detail}`);
    const key = isObject(value) ? onlyValueOf(value) : value;
    if (typeof key === "string" && key !== "" && key.isWellFormed()) return key;
    return typeof key === "number" ? String(key) : noKey(`${quoted(value)} is not one text or number`);
  }

  private decode(bytes: Buffer, start: number, end: number, schema: BinarySchema, makeTime: MakeTime): unknown {
    if (end - start > MAX_MESSAGE_BYTES) return new Refusal("too-large", `over ${MAX_MESSAGE_BYTES} bytes`);
    // The messages of a batch share their bytes, and a new reader for each would take longer than the reading.
    if (this.payload.bytes !== bytes) this.payload = new Payload(bytes);
    const payload = this.payload.open(start, end, makeTime);
    try {
      const value = (this.lastType = schema.typeOf(payload)).read(payload);
      if (payload.position < end) throw new Error(`${end - payload.position} bytes are left over`);
      return value;
    } catch (error) {
      const reason = error instanceof OverLimit ? "too-large" : "invalid-json";
      return new Refusal(reason, `the payload cannot be read with ${schema.title}: ${causeOf(error)}`);
    }
  }
}

function onlyValueOf(record: JsonObject): unknown {
  const names = Object.keys(record);
  return names.length === 1 ? record[names[0]] : undefined;
}

function noKey(fault: string): Refusal {
  return new Refusal("no-key", `no key field, and the Kafka key ${fault}`);
}
