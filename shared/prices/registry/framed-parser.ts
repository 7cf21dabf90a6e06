import type { Message } from "../../clients/kafka/records/message.js";
import type { RegistryConfig } from "../../clients/registry/registry-config.js";
import type { EventSink, Layout } from "../events/event.js";
import { findSpelling, fieldName } from "../events/fields.js";
import { layoutFields } from "../events/layout-fields.js";
import { createMessageParser, type MessageParser } from "../events/message-parser.js";
import { Refusal } from "../events/refusal.js";
import { Decoder, type Frames } from "./decoder.js";
import { HEADER_BYTES } from "./framing.js";
import { PlainRecords } from "./plain-records.js";

/** Reads the events of a message whose key or value is framed. They are the same as for the same values in JSON. */
export class FramedParser {
  readonly decoder: Decoder;
  private readonly plainRecords: PlainRecords | undefined;
  private readonly parseUnframed: MessageParser;

  constructor(config: RegistryConfig, layout: Layout) {
    this.decoder = new Decoder(config, { zeroIsAbsent: isTimeOrId(layout) });
    // A control message of a feed can look just like an event.
    this.plainRecords = layout.feed ? undefined : new PlainRecords(this.decoder, layout);
    this.parseUnframed = createMessageParser(layout);
  }

  /** It never throws. */
  parse(message: Message, { key, schema }: Frames, nowMs: number, sink: EventSink): void {
    let decoded: unknown;
    if (schema instanceof Refusal) {
      decoded = schema;
    } else if (typeof schema === "object") {
      const event = this.plainRecords?.read(message, schema, key, nowMs);
      if (event) return sink.event(event);
      decoded = this.decoder.valueOf(message, schema);
    }
    const unframed = {
      ...message,
      ...(key !== undefined && { keyStart: -1, keyEnd: -1 }),
      valueStart: message.valueStart + (schema === "json" ? HEADER_BYTES : 0),
    };
    this.parseUnframed(unframed, nowMs, sink, { original: message, key, decoded });
  }
}

/**
 * proto3 cannot tell 0 from a field that was not set. A price of 0 is real. But a time of 0 would put the event in 1970,
 * and an id of 0 would make each such event a duplicate of the first.
 */
function isTimeOrId(layout: Layout): (name: string) => boolean {
  const paths = [...layoutFields(layout).time, ...(layout.idField ?? []).slice(-1).map(fieldName)];
  const names = paths.map((name) => name.path.at(-1) ?? name);
  return (name) => findSpelling([name], names) !== undefined;
}
