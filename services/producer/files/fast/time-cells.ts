import { internText } from "../../../../shared/bytes/intern.js";
import { KeptBytes } from "../../../../shared/bytes/kept-bytes.js";
import { clockMs } from "../../../../shared/prices/calendar/days.js";
import type { TimeUnit } from "../../../../shared/prices/events/event.js";
import { epochAt } from "../../../../shared/prices/events/fast/value-bytes.js";
import { digitsOfMs } from "../../../../shared/prices/events/times.js";
import { type Columns, NONE } from "../columns/columns.js";
import { timeCell } from "../row-reader.js";
import type { Day, TimeColumn } from "../values/time-column.js";
import type { OrdinaryRows } from "./ordinary-rows.js";
import type { RowScanner } from "./row-scanner.js";

const SPACE = 0x20;
const POINT = 0x2e;
const ZERO = 0x30;
const COLON = 0x3a;
const UPPER_T = 0x54;
const MAX_CELL_BYTES = 48;
const MAX_CACHED_DAYS = 50_000;
/** A shorter number may be a date, or a spreadsheet's day number. */
const MIN_EPOCH_DIGITS = 9;
const ZONE = /^(?: ?(?:Z|UTC|[+-]\d\d(?::?\d\d)?))?$/;

/**
 * Reads the plain times of one input from bytes, as `TimeColumn` would: an epoch time, or a day in digits with its time
 * of day in the same cell or in another. The column is asked what each day and zone means, and the answer is kept.
 */
export class TimeCells {
  /** The part of the last time that is finer than a millisecond. */
  nanos = 0;
  private readonly days = new Map<string, Day>();
  private dayText = "";
  private day: Day | undefined;
  private zoneText = "";
  private convert: ((wallMs: number) => number) | undefined;
  /** The last whole time up to its minute. Most rows start the same way, and only their seconds are read. */
  private readonly minuteText = new KeptBytes();
  private hour = 0;
  private minute = 0;
  private minuteEnd = 0;
  /** Where the time of day that was read last ends. */
  private clockEnd = 0;
  /** What the column would do with the last time. It does not count the same evidence twice in a row. */
  private effect: "none" | "remember" | "count" = "none";
  /** The last row to remember, until the column has been told. */
  private lastRow = NONE;
  private lastTime = NaN;

  constructor(
    private readonly column: TimeColumn,
    private readonly columns: Columns,
    private readonly unit: TimeUnit | undefined,
  ) {
    this.convert = column.findZone("");
  }

  /** Reads the time of the row whose bounds start at `first`. Returns NaN if it is unusual. */
  read({ bytes, view, bounds }: RowScanner, first: number): number {
    const { date, time } = this.columns;
    const slot = first + (time === NONE ? date : time) * 2;
    const start = bounds[slot];
    const end = bounds[slot + 1];
    this.nanos = 0;
    if (end - start > MAX_CELL_BYTES) return NaN;
    if (this.minuteText.starts(view, start, end)) {
      const sinceMidnightMs = this.withSeconds(bytes, start + this.minuteText.length, end);
      return this.inZone(sinceMidnightMs, bytes, this.clockEnd, end);
    }
    this.minuteText.length = 0;
    if (date === NONE || time === NONE) return this.wholeTime(bytes, view, start, end);
    const sinceMidnightMs = this.clock(bytes, start, end, true);
    // A time that is complete by itself wins over the date.
    if (Number.isNaN(sinceMidnightMs)) return this.wholeTime(bytes, view, start, end);
    const dayEnd = bounds[first + date * 2 + 1];
    if (this.clockEnd < end || this.findDay(bytes, bounds[first + date * 2], dayEnd) < dayEnd) return NaN;
    return this.inZone(sinceMidnightMs, bytes, end, end);
  }

  /** Call it when the whole row has turned out to be usual. */
  confirm(rows: OrdinaryRows, row: number, time: number): void {
    if (this.effect === "none") return;
    if (this.effect === "count" && !this.repeats(rows, row, time)) this.column.vote.confirm(rows.line(row));
    this.lastRow = row;
    this.lastTime = time;
  }

  /** Call it before the column reads a time itself, and before `rows` become invalid. */
  handBack(rows: OrdinaryRows): void {
    if (this.lastRow !== NONE) this.column.last = { cell: this.cellOf(rows, this.lastRow), time: this.lastTime };
    this.lastRow = NONE;
  }

  private repeats(rows: OrdinaryRows, row: number, time: number): boolean {
    const { lastRow, columns } = this;
    if (time !== (lastRow === NONE ? this.column.last.time : this.lastTime)) return false;
    if (lastRow === NONE) return this.cellOf(rows, row) === this.column.last.cell;
    const { scanner } = rows;
    if (scanner.isSame(row, lastRow, columns.date) && scanner.isSame(row, lastRow, columns.time)) return true;
    return this.cellOf(rows, row) === this.cellOf(rows, lastRow);
  }

  private cellOf(rows: OrdinaryRows, row: number): unknown {
    return timeCell(this.columns, rows.entry(row).content.cells);
  }

  private wholeTime(bytes: Buffer, view: DataView, start: number, end: number): number {
    const digits = digitsEnd(bytes, start, end) - start;
    if (digits >= MIN_EPOCH_DIGITS) return this.epoch(bytes, start, end, digits);
    const dayEnd = this.findDay(bytes, start, end);
    if (dayEnd === end) return digits === end - start ? NaN : this.inZone(0, bytes, end, end);
    const sinceMidnightMs = this.clock(bytes, dayEnd + 1, end, false);
    if (Number.isNaN(sinceMidnightMs) || !this.day) return NaN;
    this.minuteText.keep(view, start, this.minuteEnd);
    return this.inZone(sinceMidnightMs, bytes, this.clockEnd, end);
  }

  private epoch(bytes: Buffer, start: number, end: number, digits: number): number {
    this.effect = "remember";
    if (this.unit === undefined) {
      const lead = pairAt(bytes, start);
      if (digits === 13 && end - start === 13 && lead < 20) this.effect = "none";
      else if (this.column.numbers !== "epoch") return NaN;
      // These could be the digits of a date and a time.
      else if (digits === 14 && (lead === 19 || lead === 20)) return NaN;
    }
    const msDigits = digitsOfMs(digits, this.unit);
    this.nanos = nanosAt(bytes, start + msDigits + Number(msDigits > digits), end);
    return epochAt(bytes, start, end, this.unit);
  }

  /** Sets `day`, and returns where its text ends. */
  private findDay(bytes: Buffer, start: number, end: number): number {
    let at = start + this.dayText.length;
    const isBorder = at === end || (at < end && (bytes[at] === UPPER_T || bytes[at] === SPACE));
    if (this.day && isBorder && spells(bytes, start, this.dayText)) return at;
    for (at = start; at < end && bytes[at] !== UPPER_T && bytes[at] !== SPACE;) at++;
    const text = (this.dayText = internText(bytes, start, at));
    this.day = this.days.get(text) ?? this.column.dayOf(text);
    if (this.day && this.days.size < MAX_CACHED_DAYS) this.days.set(text, this.day);
    return at;
  }

  /** h:mm [":" ss ["." digits]], or hmmss if that is allowed. The hour may have two digits. */
  private clock(bytes: Buffer, start: number, end: number, mayBeCompact: boolean): number {
    const at = digitsEnd(bytes, start, end);
    const isCompact = mayBeCompact && at === end && (at - start === 5 || at - start === 6);
    const hourEnd = isCompact ? end - 4 : at;
    if (hourEnd <= start || hourEnd > start + 2) return NaN;
    const hour = hourEnd === start + 1 ? bytes[start] - ZERO : pairAt(bytes, start);
    this.clockEnd = end;
    if (isCompact) return clockMs(hour, pairAt(bytes, end - 4), pairAt(bytes, end - 2), 0);
    if (at + 3 > end || bytes[at] !== COLON) return NaN;
    this.hour = hour;
    this.minute = pairAt(bytes, at + 1);
    this.minuteEnd = at + 3;
    return this.withSeconds(bytes, at + 3, end);
  }

  private withSeconds(bytes: Buffer, at: number, end: number): number {
    let second = 0;
    let ms = 0;
    if (at + 3 <= end && bytes[at] === COLON) {
      second = pairAt(bytes, at + 1);
      at += 3;
      if (at + 1 < end && bytes[at] === POINT && isDigit(bytes[at + 1])) {
        const finerAt = at + 4;
        for (let weight = 100; ++at < end && isDigit(bytes[at]); weight = (weight / 10) | 0) {
          ms += (bytes[at] - ZERO) * weight;
        }
        this.nanos = nanosAt(bytes, finerAt, at);
      }
    }
    this.clockEnd = at;
    return clockMs(this.hour, this.minute, second, ms);
  }

  /** The time on `day`, in the zone that is written between the two positions. */
  private inZone(sinceMidnightMs: number, bytes: Buffer, start: number, end: number): number {
    if (end - start !== this.zoneText.length || !spells(bytes, start, this.zoneText)) {
      const text = (this.zoneText = bytes.toString("latin1", start, end));
      this.convert = ZONE.test(text) ? this.column.findZone(text.trim()) : undefined;
    }
    if (!this.day || !this.convert || Number.isNaN(sinceMidnightMs)) return NaN;
    this.effect = this.day.showsOrder ? "count" : "remember";
    return this.convert(this.day.wallMs + sinceMidnightMs);
  }
}

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= ZERO + 9;
}

function digitsEnd(bytes: Buffer, at: number, end: number): number {
  while (at < end && isDigit(bytes[at])) at++;
  return at;
}

/** The digits after those of the milliseconds. An epoch time may have its point among them. */
function nanosAt(bytes: Buffer, at: number, end: number): number {
  let nanos = 0;
  for (let weight = 100_000; at < end; at++) {
    if (bytes[at] === POINT) continue;
    nanos += (bytes[at] - ZERO) * weight;
    weight = (weight / 10) | 0;
  }
  return nanos;
}

function pairAt(bytes: Buffer, at: number): number {
  return isDigit(bytes[at]) && isDigit(bytes[at + 1]) ? (bytes[at] - ZERO) * 10 + bytes[at + 1] - ZERO : NaN;
}

function spells(bytes: Buffer, at: number, text: string): boolean {
  for (let i = 0; i < text.length; i++) if (bytes[at + i] !== text.charCodeAt(i)) return false;
  return true;
}
