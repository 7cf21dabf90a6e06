import { parse } from "node:path";
import { DAY_MS } from "../../shared/events/calendar.js";
import { isAbsent } from "../../shared/events/event-reader.js";
import type { Layout, Reject } from "../../shared/events/event.js";
import { findValue, isObject, type JsonObject } from "../../shared/events/fields.js";
import { cutShort } from "../../shared/events/limits.js";
import { readNumber } from "../../shared/events/numbers.js";
import { quoted, Refusal } from "../../shared/events/refusal.js";
import { chooseFormat } from "./choose-format.js";
import type { Counts } from "./counts.js";
import type { Format, RecordSink } from "./format.js";
import { checkHeader, noSuchColumn } from "./header.js";
import { isWholeJson } from "./json-lines.js";
import { readLines, type Line } from "./lines.js";
import type { KeyedReject, Portion } from "./portion.js";
import { RowReader } from "./row-reader.js";
import type { Row } from "./row.js";

export interface InputOptions extends Layout {
  /** The key of rows that have none. */
  key?: string;
  /** The guard's limit: invalid rows for each valid one. */
  maxInvalid: number;
  say(line: string): void;
  /** Told as soon as a row is found bad. The reject itself comes with the portions. */
  onReject(reject: Reject): void;
}

export interface Input {
  readonly name: string;
  readonly chunks: AsyncIterable<Buffer>;
  /** The time for rows that have none. */
  readonly readingTimeMs: () => number;
  /** For a file that may grow: it is read from after `skipRecords` to its last whole record, and told what is left. */
  readonly growth?: { readonly skipRecords: number; waitingBytes: number };
}

const NO_KEY = new Refusal("no-key", "the row has no key; --key gives it one");

/** Yields an input's rows and rejects in their own order, as they arrive, and counts every row. */
export async function* readInput(input: Input, options: InputOptions, counts: Counts): AsyncGenerator<Portion> {
  const { name, growth } = input;
  const collector = new RowCollector(input, options, counts);
  let format: Format | undefined;
  const takesUnended = (line: Line, bytes: number): boolean => {
    if (!growth || (format ? format.isWhole(line) : isWholeJson(line))) return true;
    growth.waitingBytes = bytes;
    options.say(`${name}:${line.number}: the last line may be half written, so it waits for its line end.`);
    return false;
  };
  for await (const lines of readLines(input.chunks, takesUnended)) {
    for (const line of lines) {
      if (!format && line.text.trim() === "") collector.blank();
      else (format ??= chooseFormat(name, line, collector)).line(line);
    }
    yield* collector.take();
  }
  if (growth) {
    if (format?.unfinished) options.say(`${name}:${format.unfinished.number}: the row waits for its closing quote.`);
  } else if (format) format.end();
  else options.say(`${name} is empty.`);
  collector.end();
  yield* collector.take();
}

class RowCollector implements RecordSink {
  private readonly rows: Row[] = [];
  private readonly rejects: KeyedReject[] = [];
  private toSkip: number;
  private readonly reader: RowReader;
  /** Settled by the first record with a price. */
  private fallbackKey: string | Refusal | undefined;
  private namesWithoutPrice: string[] | undefined;
  private readonly startedMs: number;
  private saidEarly = false;
  private saidTimeless = false;

  constructor(
    private readonly input: Input,
    private readonly options: InputOptions,
    private readonly counts: Counts,
  ) {
    this.reader = new RowReader(input.name, options);
    this.startedMs = input.readingTimeMs();
    this.toSkip = input.growth?.skipRecords ?? 0;
  }

  *take(): Generator<Portion> {
    if (this.rows.length + this.rejects.length > 0)
      yield { rows: this.rows.splice(0), rejects: this.rejects.splice(0) };
  }

  header(names: readonly string[]): void {
    checkHeader(this.input.name, names, this.options, (line) => this.options.say(line));
  }

  record(record: unknown, line: Line): void {
    if (!isObject(record)) {
      return this.reject(new Refusal("invalid-json", `an event is a JSON object, not ${quoted(record)}`), line);
    }
    if (this.fallbackKey === undefined) this.learnFrom(record);
    if (this.skips()) return;
    const fallbacks = { key: this.fallbackKey ?? this.ownKey(), time: this.input.readingTimeMs() };
    const row = this.reader.read(record, fallbacks, this.input.growth ? fallbacks.time : Date.now());
    if (row instanceof Refusal) return this.reject(row, line);
    this.noteDoubtfulTime(record, row, line);
    this.counts.valid++;
    this.rows.push(row);
  }

  blank(): void {
    if (!this.skips()) this.counts.blank++;
  }

  reject({ reason, detail, key }: Refusal, line: Line): void {
    if (this.skips()) return;
    this.counts.invalid++;
    this.counts.reasons.set(reason, (this.counts.reasons.get(reason) ?? 0) + 1);
    const raw = cutShort(line.text.replace(/\r$/, ""));
    const reject = { reason, detail, raw, source: `${this.input.name}:${line.number}` };
    this.rejects.push({ key, reject });
    this.options.onReject(reject);
  }

  end(): void {
    if (this.fallbackKey !== undefined || !this.namesWithoutPrice) return;
    throw noSuchColumn(this.input.name, "price", this.namesWithoutPrice, this.options.priceField);
  }

  private skips(): boolean {
    if (this.toSkip === 0) return false;
    this.toSkip--;
    return true;
  }

  private ownKey(): string {
    return this.options.key || parse(this.input.name).name;
  }

  private learnFrom(record: JsonObject): void {
    const { name } = this.input;
    const has = (part: "key" | "price"): boolean => findValue(record, this.reader.fields[part]) !== undefined;
    if (!has("price")) {
      this.namesWithoutPrice ??= Object.keys(record);
      return;
    }
    const keyed = has("key") || this.options.keyField !== undefined;
    this.fallbackKey = this.options.key || (keyed ? NO_KEY : this.ownKey());
    if (!keyed && !this.options.key) {
      this.options.say(`${name} has no key column, so its key is ${quoted(this.ownKey())} (see --key, --key-field).`);
    }
  }

  /** Such times are valid, but they are also what a footer or a spreadsheet's day numbers give. */
  private noteDoubtfulTime(record: JsonObject, row: Row, line: Line): void {
    const { fields } = this.reader;
    const early = !this.saidEarly && row.time > DAY_MS / 4 && row.time < DAY_MS && this.options.timeUnit === undefined;
    if (early && readNumber(findValue(record, fields.time)) !== null) {
      this.saidEarly = true;
      this.note(line, "the time is read as seconds into 1970; if it is a spreadsheet's date, save it in ISO 8601.");
    }
    if (!this.saidTimeless && row.time >= this.startedMs && isAbsent(findValue(record, fields.time))) {
      this.saidTimeless = true;
      this.note(line, "rows with no time, such as this one, take the time of reading (see --time-field).");
    }
  }

  private note(line: Line, text: string): void {
    this.options.say(`${this.input.name}:${line.number}: ${text}`);
  }
}
