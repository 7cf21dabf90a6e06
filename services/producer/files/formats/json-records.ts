import { Failure } from "../../../../shared/process/errors.js";
import { recordsOf } from "../../../../shared/prices/feeds/records.js";
import { suggestFeed } from "../../../../shared/prices/feeds/suggest-feed.js";
import { fieldName, findValue, isObject, type JsonObject } from "../../../../shared/prices/events/fields.js";
import { cleaningFields } from "../../../../shared/prices/events/cleaning.js";
import { isRecord, notAnEvent } from "../../../../shared/prices/events/event-reader.js";
import { parseJson } from "../../../../shared/prices/events/json.js";
import { Refusal } from "../../../../shared/prices/events/refusal.js";
import { columnsByName } from "../columns/by-name.js";
import { type Columns, NONE, noSuchColumn } from "../columns/columns.js";
import type { Line } from "../text/lines.js";
import type { Cells, Entry, Reading } from "./entry.js";

const MAX_SHAPES = 1000;
/** How many lines are checked for a feed. A recording may have quotes with a price before its first trade. */
const FEED_SEARCH_LINES = 1000;
export const COMMENT = /^(?:\/\/|```)/;

export function isWholeJson({ text, fault }: Line): boolean {
  return !fault && /^\s*[[{]/.test(text) && !(parseJson(text.trim()) instanceof Refusal);
}

/** Each line may hold whatever a Kafka message may: an event, an array of events, or a message of a feed. */
export async function* readJsonRecords(
  batches: AsyncIterable<Line[]>,
  reading: Reading,
): AsyncGenerator<Entry[], void> {
  const records = new JsonRecords(reading);
  for await (const lines of batches) {
    const entries: Entry[] = [];
    for (const line of lines) records.read(line, entries);
    yield entries;
  }
  records.end();
}

class JsonRecords {
  private readonly shapes = new Map<string, Columns>();
  private last: { names: readonly string[]; columns: Columns } | undefined;
  private hasPrice = false;
  private namesWithoutPrice: readonly string[] | undefined;
  /** The flags that are dotted paths. Their values are added as extra cells after a record's own. */
  private readonly paths: string[];

  constructor(private readonly reading: Reading) {
    const { keyField, priceField, timeField, volumeField, textField } = reading.options;
    const flags = [keyField, priceField, timeField, volumeField, textField, ...cleaningFields(reading.options)];
    this.paths = [...new Set(flags)].flatMap((flag) => (flag?.includes(".") ? flag : []));
  }

  read({ number: line, text: raw, fault }: Line, entries: Entry[]): void {
    const text = raw.trim();
    const value =
      fault ?? (text === "" || COMMENT.test(text) ? [] : parseJson(text.endsWith("},") ? text.slice(0, -1) : text));
    if (value instanceof Refusal) return void entries.push({ line, raw, content: value });
    if (!this.hasPrice || line <= FEED_SEARCH_LINES) this.refuseFeed(value, line);
    const records = recordsOf(value, this.reading.options).flatMap((record) => this.unwrapped(record));
    if (records.length === 0) entries.push({ line, raw, content: null });
    for (const record of records) {
      const content = isRecord(record) ? this.cellsOf(record, line) : notAnEvent(record);
      entries.push({ line, raw: record === value ? raw : JSON.stringify(record), content });
    }
  }

  end(): void {
    const { name, options } = this.reading;
    if (this.hasPrice || !this.namesWithoutPrice) return;
    throw noSuchColumn(name, "price", this.namesWithoutPrice, options.priceField, false);
  }

  /** Without `--feed`, a feed is unreadable or is read wrongly: Coinbase's tickers would count each trade twice. */
  private refuseFeed(value: unknown, line: number): void {
    const { name, options } = this.reading;
    const feed = options.feed === undefined && options.priceField === undefined ? suggestFeed(value) : undefined;
    if (feed)
      throw new Failure(
        `${name}:${line}: this looks like a message of a feed: pass --feed ${feed.name}, or else --price-field`,
      );
  }

  /** Replaces an API response such as `{"symbol": "A", "data": […]}` with the events in its only list of prices. */
  private unwrapped(record: unknown): unknown[] {
    if (!isRecord(record) || this.columnsOf(record).series[0].price !== NONE) return [record];
    const hasPrices = (value: unknown): value is unknown[] =>
      Array.isArray(value) && isObject(value[0]) && this.columnsOf(value[0]).series[0].price !== NONE;
    const lists = Object.values(record).filter(hasPrices);
    if (lists.length !== 1) return [record];
    const owner = [record, record.meta].filter(isObject).find((each) => this.columnsOf(each).key !== NONE);
    const key = owner && this.columnsOf(owner).names[this.columnsOf(owner).key];
    return lists[0].map((item) =>
      key && isObject(item) && this.columnsOf(item).key === NONE ? { [key]: owner[key], ...item } : item,
    );
  }

  private cellsOf(record: JsonObject, line: number): Cells {
    const columns = this.columnsOf(record);
    const cells = Object.values(record);
    for (let at = cells.length; at < columns.names.length; at++)
      cells.push(findValue(record, [fieldName(columns.names[at])]));
    if (cells[columns.series[0].price] === undefined) this.namesWithoutPrice ??= Object.keys(record);
    else if (!this.hasPrice) {
      this.refuseFeed(record, line);
      this.hasPrice = true;
    }
    return { columns, cells };
  }

  private columnsOf(record: JsonObject): Columns {
    const names = Object.keys(record);
    const { last } = this;
    if (names.length === last?.names.length && names.every((name, at) => name === last.names[at])) return last.columns;
    const id = JSON.stringify(names);
    let columns = this.shapes.get(id);
    if (!columns) {
      const { options } = this.reading;
      const paths = this.paths.filter((path) => !names.includes(path));
      columns = { ...columnsByName([...names, ...paths], options, false), ownCells: names.length };
      if (this.shapes.size < MAX_SHAPES && id.length < 10_000) this.shapes.set(id, columns);
    }
    this.last = { names, columns };
    return columns;
  }
}
