import { Failure } from "../../../shared/process/errors.js";
import type { Layout, PriceEvent } from "../../../shared/prices/events/event.js";
import {
  type FieldName,
  findSpelling,
  findValue,
  isObject,
  type JsonObject,
} from "../../../shared/prices/events/fields.js";
import { parseJson } from "../../../shared/prices/events/json.js";
import { type Fields, layoutFields, STANDARD_BAR_NAMES } from "../../../shared/prices/events/layout-fields.js";
import { cutShort, exceedsBytes, MAX_ROW_BYTES, rawText } from "../../../shared/prices/events/limits.js";
import { MARKING_NAMES, markingFields } from "../../../shared/prices/events/marks.js";
import { createMessageParser, type MessageParser } from "../../../shared/prices/events/message-parser.js";
import { isAbsent, isRecord } from "../../../shared/prices/events/event-reader.js";
import type { Feed, Match } from "../../../shared/prices/feeds/feed.js";
import { matches } from "../../../shared/prices/feeds/match.js";
import { recordsOf } from "../../../shared/prices/feeds/records.js";
import { unnamedFeed } from "../../../shared/prices/feeds/suggest-feed.js";
import { textMessage } from "../../../shared/clients/kafka/records/message.js";
import type { KeyedReject } from "../portion.js";
import { type Row, STANDARD_NAMES, standardRow } from "../row.js";

const TEXT_PING = /^p[io]ng$/i;
const OWN_NAMES = [...STANDARD_NAMES, ...Object.values(MARKING_NAMES)];
/** How most servers mark an error, besides with a field `error`. */
const USUAL_ERRORS: readonly Match[] = [
  { type: ["error"] },
  { event: ["error"] },
  { T: ["error"] },
  { status: ["error", "auth_failed"] },
  { success: ["false"] },
];

export type FrameOptions = Layout & { readonly key?: string };

/** What one message of a socket holds. */
export interface Frame {
  readonly rows: Row[];
  readonly rejects: KeyedReject[];
  blanks: number;
  /** The server's own words, if it reports an error. */
  error?: string;
  /** The field names of a record that is blank only because it has no price. */
  priceless?: string[];
}

/** Reads a socket's messages as the intake reads Kafka's, and turns their events into standard messages. */
export class FrameReader {
  private readonly parse: MessageParser;
  private readonly fields: Fields;

  constructor(private readonly options: FrameOptions) {
    this.parse = createMessageParser(options);
    this.fields = layoutFields(options);
  }

  /** Throws only if the message shows that `--feed` is missing. */
  read(bytes: Buffer, source: string, nowMs: number): Frame {
    const { options } = this;
    const frame: Frame = { rows: [], rejects: [], blanks: 0 };
    const text = bytes.toString().trim();
    if (TEXT_PING.test(text)) return { ...frame, blanks: 1 };
    const value = parseJson(text);
    this.refuseFeed(value);

    // The parser gives one outcome for each record, in order, but not the record's other fields.
    const records = recordsOf(value, options);
    let at = 0;
    const key = textMessage(options.key ?? null, "", { timestamp: nowMs });
    const whole = Buffer.concat([key.bytes, bytes]);
    this.parse({ ...key, bytes: whole, valueEnd: whole.length }, nowMs, {
      event: (event) => {
        const row = this.rowOf(event, records[at++] as JsonObject);
        if (!exceedsBytes(row.json, MAX_ROW_BYTES)) return void frame.rows.push(row);
        const detail = `the row is over ${MAX_ROW_BYTES} bytes`;
        frame.rejects.push({ key: row.key, reject: { reason: "too-large", detail, raw: rawText(bytes), source } });
      },
      blank: () => {
        at++;
        frame.blanks++;
      },
      reject: (reason, detail, raw, key) => {
        const record = records[at++];
        if ((reason !== "no-key" && reason !== "bad-price") || !this.isControl(record)) {
          return void frame.rejects.push({ key, reject: { reason, detail, raw, source } });
        }
        frame.blanks++;
        frame.priceless ??= Object.keys(record);
      },
    });
    if (frame.rows.length > 0 || ![value].flat().some((item) => isError(item, options.feed))) return frame;
    return { ...frame, error: cutShort(text), priceless: undefined };
  }

  /** A feed knows its control messages. Without one, they are those that have no price. */
  private isControl(record: unknown): record is JsonObject {
    const { price, quotes } = this.fields;
    return !this.options.feed && isRecord(record) && findValue(record, [price, ...quotes].flat()) === undefined;
  }

  private refuseFeed(value: unknown): void {
    const likely = unnamedFeed(value, this.options);
    if (likely)
      throw new Failure(`The socket looks like a known feed: pass --feed ${likely.name}, or else --price-field`);
  }

  /** The record's other fields are kept, so that the pipeline's `--group-field` and `--measure` can name them. */
  private rowOf(event: PriceEvent, record: JsonObject): Row {
    const { key, price, time, volume, text, group, measures } = this.fields;
    const names = Object.keys(record);
    const spell = (wanted: readonly FieldName[]): string | undefined => findSpelling(names, wanted);
    const [read, kept] = [[key, price, time, volume, text].map(spell), [group, ...measures].map(spell)];
    const others = names.filter((name) => !OWN_NAMES.includes(name) && (kept.includes(name) || !read.includes(name)));
    const members = [
      ...others.map((name) => [name, record[name]]),
      ...(event.bar ?? []).map((part, index) => [STANDARD_BAR_NAMES[index], part]),
      ...Object.entries(markingFields(event)),
    ];
    const json = members.map(([name, value]) => `,${JSON.stringify(name)}:${JSON.stringify(value)}`).join("");
    return standardRow({ ...event, volume: isAbsent(findValue(record, volume)) ? NaN : event.volume }, json);
  }
}

function isError(item: unknown, feed: Feed | undefined): boolean {
  if (!isObject(item)) return false;
  const { error } = item;
  if (Array.isArray(error) ? error.length > 0 : error) return true;
  return [...USUAL_ERRORS, ...(feed?.socket?.errors ?? [])].some((match) => matches(item, match));
}
