import { isUtf8 } from "node:buffer";
import type { Message } from "../../clients/kafka/records/message.js";
import { createMarker } from "./cleaning.js";
import { createEventReader, type Fallbacks, isRecord, notAnEvent } from "./event-reader.js";
import type { EventSink, Layout } from "./event.js";
import { isConnectWrapper } from "../feeds/connect.js";
import { recordsOf } from "../feeds/records.js";
import { areAlike, suggestFeed } from "../feeds/suggest-feed.js";
import { isObject } from "./fields.js";
import { layoutFields, standardFields } from "./layout-fields.js";
import { parseJson } from "./json.js";
import { cutShort, MAX_EPOCH_MS, MAX_MESSAGE_BYTES, MAX_MESSAGE_EVENTS, MAX_TEXT_BYTES, rawText } from "./limits.js";
import { Refusal } from "./refusal.js";
import { createTimeReader } from "./times.js";

export type MessageParser = (message: Message, nowMs: number, sink: EventSink) => void;

const NO_KEY = new Refusal("no-key", "no key field and no Kafka key; --key-field names the field");
const BINARY_KEY = new Refusal("no-key", "no key field, and the Kafka key is not UTF-8");

/** Reads any message. The fast path must give the same results as this parser. */
export function createGeneralParser(layout: Layout): MessageParser {
  const { timeUnit, timezone } = layout;
  const mark = createMarker(layout);
  const readForeign = createEventReader(layoutFields(layout), createTimeReader(timeUnit, timezone), layout);
  const readStandard = createEventReader(standardFields(layout), createTimeReader("ms", timezone), layout);

  return (message, nowMs, sink) => {
    if (message.valueStart < 0) return sink.blank();
    const bytes = message.bytes.subarray(message.valueStart, message.valueEnd);
    const value = decode(bytes);
    if (value instanceof Refusal) return sink.reject(value.reason, value.detail, rawText(bytes), null);
    const records: unknown[] = message.standard ? [value].flat() : recordsOf(value, layout);
    if (records.length === 0) return sink.blank();
    if (records.length > MAX_MESSAGE_EVENTS) {
      return sink.reject("too-large", `over ${MAX_MESSAGE_EVENTS} events in one message`, rawText(bytes), null);
    }

    const read = message.standard ? readStandard : readForeign;
    const fallbacks = fallbacksOf(message, isConnectWrapper(value));
    let advice: string | undefined;
    for (const record of records) {
      const marking = isRecord(record) ? mark(record) : undefined;
      const outcome = isRecord(record) ? marking && read(record, marking, fallbacks, nowMs) : notAnEvent(record);
      if (!outcome) {
        sink.blank();
      } else if (outcome instanceof Refusal) {
        const raw = Array.isArray(value) || records.length > 1 ? cutShort(JSON.stringify(record)) : rawText(bytes);
        advice ??= message.standard ? "" : adviceOn(value, layout);
        sink.reject(outcome.reason, outcome.detail + advice, raw, outcome.key);
      } else {
        sink.event(outcome);
      }
    }
  };
}

function adviceOn(value: unknown, layout: Layout): string {
  const feed = suggestFeed(value);
  return !feed || (layout.feed && areAlike(feed, layout.feed)) ? "" : `; the message looks like --feed ${feed.name}`;
}

function decode(bytes: Buffer): unknown {
  if (bytes.length > MAX_MESSAGE_BYTES) return new Refusal("too-large", `over ${MAX_MESSAGE_BYTES} bytes`);
  if (!isUtf8(bytes)) return new Refusal("invalid-json", "not UTF-8");
  // Trimming also removes a byte-order mark.
  const text = bytes.toString().trim();
  return text === "" ? [] : parseJson(text);
}

function fallbacksOf({ bytes, keyStart, keyEnd, timestamp }: Message, fromConnect: boolean): Fallbacks {
  const time = timestamp >= 0 && timestamp <= MAX_EPOCH_MS ? timestamp : NaN;
  if (keyStart === keyEnd) return { key: NO_KEY, time };
  const key = bytes.subarray(keyStart, keyEnd);
  if (!isUtf8(key)) return { key: BINARY_KEY, time };
  return { key: fromConnect ? connectKey(key.toString()) : key.toString(), time };
}

/** Kafka Connect may wrap the key too. The payload is a plain value, or a database row's primary key as a struct. */
function connectKey(text: string): string | Refusal {
  const wrapper = text.startsWith("{") && text.length <= MAX_TEXT_BYTES ? parseJson(text) : undefined;
  if (!isConnectWrapper(wrapper)) return text;
  const parts = isObject(wrapper.payload) ? Object.values(wrapper.payload) : [wrapper.payload];
  const [key] = parts;
  return parts.length === 1 && (typeof key === "number" || (typeof key === "string" && key)) ? String(key) : NO_KEY;
}
