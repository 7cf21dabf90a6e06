import { needsOnlyAnId } from "./cleaning.js";
import type { Layout } from "./event.js";
import { FastReader } from "./fast/fast-reader.js";
import { layoutFields, standardFields } from "./layout-fields.js";
import { createGeneralParser, type MessageParser } from "./general-parser.js";

export type { MessageParser };

/** The parser never throws. A message gives either one blank, or one outcome for each of its records. */
export function createMessageParser(layout: Layout): MessageParser {
  const parseAnything = createGeneralParser(layout);
  if (!needsOnlyAnId(layout)) return parseAnything;
  const foreign = new FastReader(layoutFields(layout), layout.timeUnit, layout);
  const standard = new FastReader(standardFields(layout), "ms", layout);
  return (message, nowMs, sink, unframed) => {
    // A control message of a feed can look just like an event.
    if (layout.feed !== undefined && !message.standard) return parseAnything(message, nowMs, sink, unframed);
    const event = (message.standard ? standard : foreign).read(message, nowMs);
    if (event === null) parseAnything(message, nowMs, sink, unframed);
    else sink.event(event);
  };
}
