import { Failure } from "../../../../shared/process/errors.js";
import { recordsOf } from "../../../../shared/prices/feeds/records.js";
import { unnamedFeed } from "../../../../shared/prices/feeds/suggest-feed.js";
import { isRecord } from "../../../../shared/prices/events/event-reader.js";
import { parseJson } from "../../../../shared/prices/events/json.js";
import { Refusal } from "../../../../shared/prices/events/refusal.js";
import type { Line } from "../text/lines.js";
import type { Entry, Reading } from "./entry.js";
import { isHeaderRow, isRow, recordOf } from "./json-tables.js";
import { readRecords, RecordEntry } from "./records.js";
import { TableChooser } from "./table-chooser.js";

/** How many lines are checked for a feed. A recording may have quotes with a price before its first trade. */
const FEED_SEARCH_LINES = 1000;
export const COMMENT = /^(?:\/\/|```)/;

export function isWholeJson({ text, fault }: Line): boolean {
  return !fault && /^\s*[[{]/.test(text) && !(parseJson(text.trim()) instanceof Refusal);
}

/** Each line may hold whatever a Kafka message may, a row of values, or a document with a table in it. */
export function readJsonRecords(
  batches: AsyncIterable<Line[]>,
  reading: Reading,
  live: boolean,
): AsyncGenerator<Entry[], void> {
  async function* records(): AsyncGenerator<RecordEntry[]> {
    const values = new JsonValues(reading);
    for await (const lines of batches) {
      const entries: RecordEntry[] = [];
      for (const line of lines) values.read(line, entries);
      yield entries;
    }
  }
  return readRecords(records(), reading, { live });
}

class JsonValues {
  private readonly tables: TableChooser;
  /** Set by the first record. In a file of objects, a row of values is a bad record. */
  private hasRows: boolean | undefined;
  private header: string[] | undefined;
  private seen = 0;

  constructor(private readonly reading: Reading) {
    this.tables = new TableChooser(reading);
  }

  read({ number: line, text: raw, fault }: Line, entries: RecordEntry[]): void {
    const text = raw.trim();
    const value =
      fault ??
      (text === "" || COMMENT.test(text)
        ? []
        : parseJson(text.endsWith("},") || text.endsWith("],") ? text.slice(0, -1) : text));
    if (value instanceof Refusal) return void entries.push(new RecordEntry(line, value, raw));
    if (this.seen++ < FEED_SEARCH_LINES || !this.tables.hasPlainPrice) this.refuseFeed(value, line);
    const before = entries.length;
    for (const item of this.itemsOf(value)) {
      const inside = isRecord(item) || Array.isArray(item) ? this.tables.recordsIn(item, line) : undefined;
      for (const [record, zone] of inside ?? []) entries.push(new RecordEntry(line, record, undefined, zone));
      if (!inside)
        entries.push(new RecordEntry(line, this.asRecord(item), item === value ? raw : JSON.stringify(item)));
    }
    if (entries.length === before) entries.push(new RecordEntry(line, undefined, raw));
  }

  private itemsOf(value: unknown): unknown[] {
    const { options } = this.reading;
    // In a request and in a feed, a list is always a list of records.
    const mayBeRow = options.feed === undefined && !options.isRequest && this.hasRows !== false;
    return mayBeRow && isRow(value) ? [value] : recordsOf(value, options);
  }

  /** Undefined for a row of names. */
  private asRecord(item: unknown): unknown {
    if (isRecord(item)) this.hasRows ??= false;
    if (!isRow(item) || this.hasRows === false) return item;
    if (this.hasRows === undefined && isHeaderRow(item)) this.header = item;
    this.hasRows = true;
    return item === this.header ? undefined : recordOf(item, this.header);
  }

  private refuseFeed(value: unknown, line: number): void {
    const { name, options } = this.reading;
    const feed = unnamedFeed(value, options);
    if (feed)
      throw new Failure(
        `${name}:${line}: this looks like a message of a feed: pass --feed ${feed.name}, or else --price-field`,
      );
  }
}
