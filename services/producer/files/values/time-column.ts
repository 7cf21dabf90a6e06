import { DAY_MS } from "../../../../shared/prices/calendar/days.js";
import { isAbsent } from "../../../../shared/prices/events/event-reader.js";
import { DECIMAL } from "../../../../shared/prices/events/numbers.js";
import { quoted } from "../../../../shared/prices/events/refusal.js";
import { createTimeReader, digitsOfMs, type TimeReader } from "../../../../shared/prices/events/times.js";
import type { DateOrder, InputOptions } from "../options.js";
import { isClock, readWrittenTime } from "./dates.js";
import { Vote } from "./vote.js";
import { createZoneFinder } from "./zones.js";

/** The days from a spreadsheet's day 0 to 1970. */
const SERIAL_OF_1970 = 25_569;
const EPOCH_MS = /^1\d{12}$/;
/** A year, a spreadsheet's day number, or hhmmss. */
const SHORT_NUMBER = /^\d{1,6}(?:\.\d+)?$/;
const DAY_IN_DIGITS = /^(?:(?:19|20)\d{6}|\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d\d){1,2})$/;

export interface Day {
  /** Midnight, on the wall clock. */
  readonly wallMs: number;
  /** Whether only one date order gives a real day. */
  readonly showsOrder: boolean;
}

export function serialToWallMs(days: number): number {
  return Math.round((days - SERIAL_OF_1970) * DAY_MS);
}

/** Joins a date and a time of day from separate columns. Either may be absent. */
export function joinedTime(date: unknown, time: unknown): unknown {
  if (date === "" || (typeof date !== "string" && typeof date !== "number")) return time ?? date;
  if (isAbsent(time)) return date;
  const clock = String(time)
    .trim()
    .replace(/^(\d?\d)(\d\d)(\d\d)$/, "$1:$2:$3")
    .replace(/^0$/, "0:00");
  if (isClock(clock)) return `${String(date).replace(/[T ]00:00:00(?:\.000)?$/, "")} ${clock}`;
  // 930 may be hours and minutes, or minutes and seconds. It is joined in a form that will be refused.
  return /^\d{1,6}(?:\.\d+)?$/.test(clock) ? `${String(date)} + ${clock}` : time;
}

/** Reads the times of one column, all with the same order of day and month. */
export class TimeColumn {
  readonly vote: Vote<DateOrder>;
  /** What the numbers in this column mean. The first number decides. */
  numbers: "epoch" | "digits of a date" | "spreadsheet days" | undefined;
  readonly findZone: ReturnType<typeof createZoneFinder>;
  /** A cell that repeats this one is not read again, and so is no new evidence of the date order. */
  last: { cell: unknown; time: number } = { cell: undefined, time: NaN };
  /** The start of the last observed time that showed no date order. Other times of that day show none either. */
  private ambiguousDay: string | undefined;
  private readonly readStandard: TimeReader;

  constructor(
    inputName: string,
    private readonly options: InputOptions,
    readonly timezone: string,
  ) {
    const flag = "--date-order dmy, mdy or ymd";
    this.vote = new Vote({ inputName, subject: "date order", flag, given: options.dateOrder });
    this.readStandard = createTimeReader(options.timeUnit, timezone);
    this.findZone = createZoneFinder(timezone);
    if (options.timeUnit !== undefined) this.numbers = "epoch";
  }

  observe(cell: unknown, line: number): void {
    if (typeof cell !== "string" || !/^\s*\d\d?[-/.]/.test(cell)) return;
    if (this.ambiguousDay !== undefined && cell.startsWith(this.ambiguousDay)) return;
    const [only, other] = readWrittenTime(cell)?.readings ?? [];
    if (other) this.ambiguousDay = /^\d+[-/.]\d+[-/.]\d+[ T]/.exec(cell)?.[0];
    if (only?.[0] && !other) this.vote.observe(only[0], cell, line);
  }

  /** Returns epoch ms, or a text that says what is wrong. `holdsDates` is true if this is known to be a date column. */
  read(cell: unknown, line: number, holdsDates: boolean): number | string {
    if (cell === this.last.cell) return this.last.time;
    if (typeof cell !== "string" && typeof cell !== "number") return notATime(cell);
    const text = String(cell).trim();
    if (this.options.timeUnit === undefined && EPOCH_MS.test(text)) return Number(text);
    const time = DECIMAL.test(text) ? this.readDigits(text, holdsDates) : this.readWords(text, line);
    if (typeof time === "string") return time;
    if (Number.isNaN(time)) return notATime(cell);
    this.last = { cell, time };
    return time;
  }

  /** The nanoseconds that `read` leaves out of a valid time. */
  nanosOf(cell: unknown): number {
    const text = String(cell).trim();
    const [, whole, fraction = ""] = /^0*(\d*)(?:\.(\d*))?$/.exec(text) ?? [];
    const finer =
      whole === undefined
        ? /:\d\d[.,]\d{3}(\d+)/.exec(text)?.[1]
        : this.numbers === "epoch" &&
          (whole + fraction).slice(Math.max(0, digitsOfMs(whole.length, this.options.timeUnit)));
    return finer ? Number(finer.slice(0, 6).padEnd(6, "0")) : 0;
  }

  /** What a day in digits means from now on. Undefined if reading it could still decide something, or fail. */
  dayOf(text: string): Day | undefined {
    const readings = DAY_IN_DIGITS.test(text) ? readWrittenTime(text)?.readings : undefined;
    if (!readings) return undefined;
    const [[order, wallMs]] = readings;
    if (order && readings.length === 1) return order === this.vote.proven ? { wallMs, showsOrder: true } : undefined;
    if (readings.every(([, otherMs]) => otherMs === wallMs)) return { wallMs, showsOrder: false };
    const reading = readings.find(([each]) => each === this.vote.reliedOn);
    return reading && { wallMs: reading[1], showsOrder: false };
  }

  private readDigits(text: string, holdsDates: boolean): number | string {
    if (this.options.timeUnit !== undefined) return this.readStandard(text);
    const date = /^(?:19|20)\d{6}(?:\d{4}|\d{6})?$/.test(text) ? readWrittenTime(text) : undefined;
    const mayBeDays = Number(text) >= 20_000 && Number(text) < 60_000;
    this.numbers ??= date ? "digits of a date" : mayBeDays ? "spreadsheet days" : "epoch";
    // Twelve digits could also be a time in 1976, in epoch ms.
    if (date && (text.length !== 12 || this.numbers !== "epoch")) return this.findZone("")!(date.readings[0][1]);
    if (this.numbers === "digits of a date") return NaN;
    const isDays = this.numbers === "spreadsheet days" && SHORT_NUMBER.test(text);
    if (isDays && holdsDates) return this.findZone("")!(serialToWallMs(Number(text)));
    if (isDays) return `${text} may be a spreadsheet's day number: name its column Date, or pass --time-unit s`;
    if (!holdsDates || !SHORT_NUMBER.test(text)) return this.readStandard(text);
    return `${text} may not be epoch seconds: write it in ISO 8601, or pass --time-unit s`;
  }

  private readWords(text: string, line: number): number | string {
    const standard = this.readStandard(text);
    if (!Number.isNaN(standard)) return standard;
    const written = readWrittenTime(text);
    if (!written) return NaN;
    const { readings, zone, usual } = written;
    const convert = this.findZone(zone);
    if (!convert)
      return `${quoted(text)} ends in no zone that is clear: write an offset, or for CST, IST and BST pass --timezone`;
    const [[order, wallMs]] = readings;
    const misfit = (): string => `${quoted(text)} ${this.vote.objection}`;
    if (order && readings.length === 1) return this.vote.accepts(order, text, line) ? convert(wallMs) : misfit();
    if (readings.every(([, otherMs]) => otherMs === wallMs)) return convert(wallMs);
    const chosen = this.vote.resolve(text, line, usual);
    const reading = readings.find(([each]) => each === chosen);
    return reading ? convert(reading[1]) : misfit();
  }
}

function notATime(cell: unknown): string {
  return `${quoted(cell)} is not an epoch time or a date`;
}
