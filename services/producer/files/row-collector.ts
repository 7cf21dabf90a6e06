import { parse } from "node:path";
import { Failure } from "../../../shared/process/errors.js";
import { DAY_MS } from "../../../shared/prices/calendar/days.js";
import { isAbsent } from "../../../shared/prices/events/event-reader.js";
import { cutShort } from "../../../shared/prices/events/limits.js";
import { Mark, ROUNDED } from "../../../shared/prices/events/marks.js";
import { readNumber, ROUNDING_ADVICE } from "../../../shared/prices/events/numbers.js";
import { OutOfBounds, quoted, Refusal, shownNames } from "../../../shared/prices/events/refusal.js";
import { type Columns, describeColumns, NONE } from "./columns/columns.js";
import { textOf } from "./columns/contents.js";
import { NO_TIME } from "./columns/find-time.js";
import { type Counts, shownReason } from "./counts.js";
import { FastRowReader } from "./fast/fast-row-reader.js";
import type { OrdinaryRows } from "./fast/ordinary-rows.js";
import type { Cells, Entry, Reading } from "./formats/entry.js";
import { RowPacker } from "../packed-rows.js";
import type { KeyedReject, Portion } from "../portion.js";
import { RowReader, timeCell } from "./row-reader.js";
import type { MarkedRow, Row } from "../row.js";

const NO_KEY = new Refusal("no-key", "the row has no key; --key gives it one");

function barNames({ names, series }: Columns): string {
  return series[0].bar!.at.map((at) => quoted(names[at])).join(", ");
}

/** Shared by all the files in one input, such as the members of a zip. */
export interface Tally {
  readonly counts: Counts;
  /** The time for rows that have none. */
  readonly readingTimeMs: () => number;
  /** The time that an event is compared with, to tell whether it is in the future. */
  readonly nowMs: () => number;
  /** How many more records to skip. Valid, blank and invalid records all count. */
  toSkip: number;
}

/** Turns the entries of one file into rows and rejects, and counts them. */
export class RowCollector {
  readonly reader: RowReader;
  private readonly rows = new RowPacker();
  private readonly rejects: KeyedReject[] = [];
  /** Set by the first record that has a price. */
  private first: { columns: Columns; fallbackKey: string | Refusal } | undefined;
  /** The key of the last valid row that `reader` has read. */
  private lastKey: string | undefined;
  private fastReader: FastRowReader | undefined;
  private readonly ownKey: string;
  private firstTime: number | undefined;
  private pricelessRows = 0;
  private saidEarly = false;
  private saidTimeless = false;
  private saidIdless = false;

  constructor(
    private readonly reading: Reading,
    readonly tally: Tally,
  ) {
    this.reader = new RowReader(reading.name, reading.options);
    this.ownKey = reading.options.key || parse(reading.name.replace(/\.gz$/i, "")).name;
  }

  get heldCount(): number {
    return this.rows.length + this.rejects.length;
  }

  *take(): Generator<Portion> {
    if (this.heldCount > 0) yield { rows: this.rows.take(), rejects: this.rejects.splice(0) };
  }

  /** Adds the whole entry. If it throws `Undecided`, nothing was added. */
  add(entry: Entry, clockMs: number): void {
    const { content, line } = entry;
    if (content === null || content instanceof Refusal) return this.count(content, entry);
    const { columns, cells } = content;
    this.first ??= this.learnFrom(content);
    const fallbacks = { key: this.first?.fallbackKey ?? this.ownKey, time: this.tally.readingTimeMs() };
    // A stream's time of reading moves on after the clock was read, and must not count as the future.
    const nowMs = Math.max(clockMs, fallbacks.time);
    if (columns.series.length === 1)
      return this.count(this.reader.read(content, columns.series[0], line, fallbacks, nowMs), entry);
    // In a wide file, an empty cell means that the symbol did not trade on that day.
    const outcomes = columns.series
      .filter(({ price }) => !isAbsent(cells[price]))
      .map((series) => this.reader.read(content, series, line, fallbacks, nowMs));
    for (const outcome of outcomes.length > 0 ? outcomes : [null]) this.count(outcome, entry);
  }

  /** Takes the rows out of `rows` as it adds them. If it throws `Undecided`, those that were not added are left. */
  addOrdinary(rows: OrdinaryRows, clockMs: number): void {
    const { options } = this.reading;
    for (; rows.from < rows.to; rows.from++) {
      // The first valid row ends the skipping, and shows the key of a file that has no key column.
      if (this.lastKey !== undefined) {
        this.fastReader ??= new FastRowReader(
          this.reader,
          rows.scanner.plan.columns,
          this.lastKey,
          options,
          this.tally.counts,
        );
        const count = this.fastReader.read(rows, clockMs, this.rows);
        this.tally.counts.valid += count;
        if ((rows.from += count) === rows.to) return;
      }
      this.add(rows.entry(rows.from), clockMs);
    }
  }

  /** The line that tells the user how the file was read. Undefined until a record with a price has been read. */
  describe(): string | undefined {
    if (!this.first) return undefined;
    const { name, facts, options } = this.reading;
    const { columns, fallbackKey } = this.first;
    const { vote, numbers, timezone } = this.reader.timesOf(columns);
    const isTimed = columns.time !== NONE || columns.date !== NONE;
    const isKeyed = columns.key !== NONE || columns.series[0].key !== undefined || fallbackKey instanceof Refusal;
    const parts = [
      ...facts,
      ...(options.feed === undefined ? describeColumns(columns) : [`the ${options.feed.name} feed`]),
      options.candles?.length && this.reader.barOf(columns.series[0]).length > 0 && `bars, with ${barNames(columns)}`,
      !isKeyed && `no key column, so its key is ${quoted(fallbackKey)} (see --key, --key-field)`,
      vote.chosen && `date order ${vote.chosen}`,
      numbers !== "epoch" && numbers,
      isTimed && `zone ${timezone} unless stated`,
      this.reader.prices.vote.chosen === "comma" && "decimal comma",
    ];
    return `Read ${name}: ${parts.filter(Boolean).join("; ")}.`;
  }

  /** Says what would make use of the file's open, high and low, if nothing does. */
  adviseOnBars(): void {
    const { name, options } = this.reading;
    const bar = this.first?.columns.series[0].bar;
    const missing = [!options.candles?.length && "--candles", !bar?.isSure && !options.bars && "--bars"].filter(
      Boolean,
    );
    if (!bar || missing.length === 0) return;
    const condition = missing.includes("--bars") ? "If each row is a bar whose close is its price, add" : "Add";
    options.onUnusedBars?.(
      `The columns ${barNames(this.first!.columns)} of ${name} were not used. ${condition} ${missing.join(" and ")} to use them.`,
    );
  }

  private count(outcome: MarkedRow | Refusal | null, entry: Entry): void {
    const { tally } = this;
    const { counts } = tally;
    if (tally.toSkip > 0) tally.toSkip--;
    else if (outcome === null) counts.blank++;
    else if (outcome instanceof Refusal) {
      const { reason, detail, key } = outcome;
      counts.invalid++;
      if (outcome instanceof OutOfBounds) counts.outOfBounds++;
      const shown = shownReason(outcome);
      counts.reasons.set(shown, (counts.reasons.get(shown) ?? 0) + 1);
      const reject = { reason, detail, raw: cutShort(entry.raw), source: `${this.reading.name}:${entry.line}` };
      this.rejects.push({ key, reject });
      this.reading.options.onReject(reject);
    } else {
      this.checkAssumptions(outcome, entry);
      counts.valid++;
      if (outcome.isPriceless) this.pricelessRows++;
      this.rows.add(outcome);
      this.lastKey = outcome.key;
      if (!(outcome.marking.marks! & Mark.cancel)) this.noteDoubtfulTime(outcome, entry);
      this.noteMarking(outcome, entry);
    }
  }

  /** Fails if the last `validRows` rows are all without a price. */
  refuseIfPriceless(validRows: number): void {
    if (validRows === 0 || this.pricelessRows < validRows) return;
    const { names, series } = this.first!.columns;
    const column = quoted(names[series[0].price]);
    throw new Failure(
      `${this.reading.name} has no price in any row of ${column}. Its columns are ${shownNames(names)}`,
    );
  }

  private checkAssumptions({ time }: Row, { content, line }: Entry): void {
    const { columns, cells } = content as Cells;
    this.firstTime ??= time;
    const restarts = Math.abs(time - this.firstTime) * 2 < Math.abs(this.rows.lastTime - this.firstTime);
    for (const each of columns.assumptions ?? []) {
      const value = textOf(cells[columns.names.indexOf(each.column)]);
      if (value !== each.value && each.isBrokenBy(value, restarts)) {
        throw new Failure(`${this.reading.name}:${line}: ${each.question}`);
      }
      each.value = value;
    }
  }

  private noteMarking({ marking: { id, marks = 0 } }: MarkedRow, { line }: Entry): void {
    const { name, options } = this.reading;
    if (marks & ROUNDED && this.tally.counts.rounded++ === 0) {
      const part = marks & Mark.roundedPrice ? "price" : "volume";
      options.say(`${name}:${line}: the ${part} has too many digits, and is rounded. ${ROUNDING_ADVICE}`);
    }
    if (id === undefined && options.idField?.length && !this.saidIdless) {
      this.saidIdless = true;
      options.say(
        `${name}:${line}: rows with no id, such as this one, are never taken for duplicates (see --id-field).`,
      );
    }
  }

  private learnFrom({ columns, cells }: Cells): RowCollector["first"] {
    if (!columns.isTabular && cells[columns.series[0].price] === undefined) return undefined;
    const { key, keyField } = this.reading.options;
    const isKeyed = columns.key !== NONE || keyField !== undefined;
    return { columns, fallbackKey: key || (isKeyed ? NO_KEY : this.ownKey) };
  }

  /**
   * Warns of a missing time, or one on the first day of 1970. Both are valid, but they can also come from a footer or
   * from a spreadsheet's day numbers.
   */
  private noteDoubtfulTime({ time }: Row, { content, line }: Entry): void {
    const { name, options } = this.reading;
    const { columns, cells } = content as Cells;
    const early = !this.saidEarly && time > DAY_MS / 4 && time < DAY_MS && options.timeUnit === undefined;
    if (early && readNumber(timeCell(columns, cells)) !== null) {
      this.saidEarly = true;
      options.say(
        `${name}:${line}: the time is read as seconds into 1970; if it is a spreadsheet's date, save it in ISO 8601.`,
      );
    }
    if (
      !this.saidTimeless &&
      options.timeField !== NO_TIME &&
      isAbsent(cells[columns.time]) &&
      isAbsent(cells[columns.date])
    ) {
      this.saidTimeless = true;
      options.say(`${name}:${line}: rows with no time, such as this one, take the time of reading (see --time-field).`);
    }
  }
}
