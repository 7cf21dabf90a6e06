import { parseJson } from "../../shared/events/json.js";
import { Refusal } from "../../shared/events/refusal.js";
import type { Format, RecordSink } from "./format.js";
import type { Line } from "./lines.js";

export function isWholeJson({ text, fault }: Line): boolean {
  return !fault && /^\s*[[{]/.test(text) && !(parseJson(text.trim()) instanceof Refusal);
}

/** Each line is what a Kafka message may be: an event, or an array of them. */
export function jsonLinesFormat(sink: RecordSink): Format {
  return {
    line(line) {
      if (line.fault) return sink.reject(line.fault, line);
      const text = line.text.trim();
      const value = text === "" ? [] : parseJson(text);
      if (value instanceof Refusal) return sink.reject(value, line);
      if (!Array.isArray(value)) return sink.record(value, line);
      if (value.length === 0) return sink.blank();
      for (const record of value) sink.record(record, { ...line, text: JSON.stringify(record) });
    },
    isWhole: isWholeJson,
    end() {},
  };
}
