import { isUtf8 } from "node:buffer";
import type { Message } from "../../clients/kafka/records/message.js";
import { createMarker } from "./cleaning.js";
import { createEventReader, type Fallbacks, isRecord, notAnEvent } from "./event-reader.js";
import type { EventSink, Layout } from "./event.js";
import { isConnectWrapper } from "../feeds/connect.js";
import { recordsOf } from "../feeds/records.js";
import { areAlike, suggestFeed } from "../feeds/suggest-feed.js";
import { isFramed, rawBinary } from "../registry/framing.js";
import { isObject } from "./fields.js";
import { layoutFields, standardFields } from "./layout-fields.js";
import { parseJson } from "./json.js";
import { cutShort, MAX_EPOCH_MS, MAX_MESSAGE_BYTES, MAX_MESSAGE_EVENTS, MAX_TEXT_BYTES, rawText } from "./limits.js";
import { Refusal } from "./refusal.js";
import { createTimeReader } from "./times.js";

export type MessageParser = (message: Message, nowMs: number, sink: EventSink, unframed?: Unframed) => void;

/** What a schema registry has made of a message. */
export interface Unframed {
  /** The message as it came. */
  readonly original: Message;
  /** It replaces a Kafka key that was framed. */
  readonly key: string | Refusal | undefined;
  /** A value that was not JSON, or the `Refusal` of one. */
  readonly decoded: unknown;
}

const NO_KEY = new Refusal("no-key", "no key field and no Kafka key; --key-field names the field");
const BINARY_KEY = new Refusal("no-key", "no key field, and the Kafka key is not UTF-8");
const TOO_MANY_EVENTS = new Refusal("too-large", `over ${MAX_MESSAGE_EVENTS} events in one message`);
const NEEDS_REGISTRY = "has the framing of Avro or Protobuf; --schema-registry reads it";
const FRAMED_KEY = new Refusal("no-key", `${BINARY_KEY.detail}. It ${NEEDS_REGISTRY}`);

/** Reads any message. The fast path must give the same results as this parser. */
export function createGeneralParser(layout: Layout): MessageParser {
  const { timeUnit, timezone } = layout;
  const mark = createMarker(layout);
  const readForeign = createEventReader(layoutFields(layout), createTimeReader(timeUnit, timezone), layout);
  const readStandard = createEventReader(standardFields(layout), createTimeReader("ms", timezone), layout);

  return (message, nowMs, sink, unframed) => {
    if (message.valueStart < 0) return sink.blank();
    const bytes = message.bytes.subarray(message.valueStart, message.valueEnd);
    const isDecoded = unframed?.decoded !== undefined;
    const value = isDecoded ? unframed.decoded : parseJsonBytes(bytes);
    if (value instanceof Refusal) return rejectWhole(value, message, unframed, sink);
    const records: unknown[] = message.standard ? [value].flat() : recordsOf(value, layout);
    if (records.length === 0) return sink.blank();
    if (records.length > MAX_MESSAGE_EVENTS) {
      return rejectWhole(TOO_MANY_EVENTS, message, unframed, sink);
    }

    const read = message.standard ? readStandard : readForeign;
    const fallbacks = {
      key: unframed?.key ?? fallbackKey(message, isConnectWrapper(value)),
      time: fallbackTime(message),
    };
    let advice: string | undefined;
    for (const record of records) {
      const marking = isRecord(record) ? mark(record) : undefined;
      const outcome = isRecord(record) ? marking && read(record, marking, fallbacks, nowMs) : notAnEvent(record);
      if (!outcome) {
        sink.blank();
      } else if (outcome instanceof Refusal) {
        const isPart = Array.isArray(value) || records.length > 1;
        const raw = isPart || isDecoded ? cutShort(JSON.stringify(isPart ? record : value)) : rawText(bytes);
        advice ??= message.standard ? "" : adviceOn(value, layout);
        sink.reject(outcome.reason, outcome.detail + advice, raw, outcome.key);
      } else {
        sink.event(outcome);
      }
    }
  };
}

function rejectWhole(
  { reason, detail }: Refusal,
  message: Message,
  unframed: Unframed | undefined,
  sink: EventSink,
): void {
  const original = unframed?.original ?? message;
  const bytes = original.bytes.subarray(original.valueStart, original.valueEnd);
  if (!isFramed(bytes)) sink.reject(reason, detail, rawText(bytes), null);
  else
    sink.reject(reason, unframed ? detail : `the message is not JSON. It ${NEEDS_REGISTRY}`, rawBinary(original), null);
}

function adviceOn(value: unknown, layout: Layout): string {
  const feed = suggestFeed(value);
  return !feed || (layout.feed && areAlike(feed, layout.feed)) ? "" : `; the message looks like --feed ${feed.name}`;
}

/** Returns a `Refusal` if they are not JSON, and an empty list if they are blank. */
export function parseJsonBytes(bytes: Buffer): unknown {
  if (bytes.length > MAX_MESSAGE_BYTES) return new Refusal("too-large", `over ${MAX_MESSAGE_BYTES} bytes`);
  if (!isUtf8(bytes)) return new Refusal("invalid-json", "not UTF-8");
  // Trimming also removes a byte-order mark.
  const text = bytes.toString().trim();
  return text === "" ? [] : parseJson(text);
}

export function fallbackTime({ timestamp }: Message): Fallbacks["time"] {
  return timestamp >= 0 && timestamp <= MAX_EPOCH_MS ? timestamp : NaN;
}

function fallbackKey({ bytes, keyStart, keyEnd }: Message, fromConnect: boolean): Fallbacks["key"] {
  if (keyStart === keyEnd) return NO_KEY;
  const key = bytes.subarray(keyStart, keyEnd);
  if (!isUtf8(key)) return isFramed(key) ? FRAMED_KEY : BINARY_KEY;
  return fromConnect ? connectKey(key.toString()) : key.toString();
}

/** Kafka Connect may wrap the key too. The payload is a plain value, or a database row's primary key as a struct. */
function connectKey(text: string): string | Refusal {
  const wrapper = text.startsWith("{") && text.length <= MAX_TEXT_BYTES ? parseJson(text) : undefined;
  if (!isConnectWrapper(wrapper)) return text;
  const parts = isObject(wrapper.payload) ? Object.values(wrapper.payload) : [wrapper.payload];
  const [key] = parts;
  return parts.length === 1 && (typeof key === "number" || (typeof key === "string" && key)) ? String(key) : NO_KEY;
}
