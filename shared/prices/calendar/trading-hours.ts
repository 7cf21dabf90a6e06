// Reads the settings that say when a market is open.
import { parseDuration } from "../../process/duration.js";
import { UsageError } from "../../process/errors.js";
import { clockMs, DAY_MS, dateMs } from "./days.js";

/** Each part's open and close, in ms on the wall clock from the start of the trading date. The evening before is negative. */
export type Session = readonly (readonly [opensMs: number, closesMs: number])[];
/** A day, counted from 1970, and its early close on the wall clock. Null means that the market does not open. */
export type Holiday = readonly [day: number, closesMs: number | null];

export const ALL_DAY: Session = [[0, DAY_MS]];
const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const HEADER = /^(?:date|day|holiday)s?\b\D*$/i;

function readClock(text: string): number {
  const match = /^(\d\d?):(\d\d)(?::00)?$/.exec(text.trim());
  return match ? clockMs(Number(match[1]), Number(match[2]), 0, 0) : NaN;
}

export function parseSession(text: string): Session {
  const refuse = (fault: string): UsageError => new UsageError(`"${text}" is not a session: ${fault}`);
  let previousCloseMs = 0;
  const parts = text.split(",").map((part) => {
    const clocks = part.split("-").map(readClock);
    if (clocks.length !== 2 || clocks.some(Number.isNaN)) {
      throw refuse("write 09:30-16:00, or 09:30-11:30,13:00-15:00 for one with a break");
    }
    let [opensMs, closesMs] = clocks;
    while (opensMs < previousCloseMs) opensMs += DAY_MS;
    while (closesMs <= opensMs) closesMs += DAY_MS;
    return [opensMs, (previousCloseMs = closesMs)];
  });
  if (previousCloseMs - parts[0][0] > DAY_MS) throw refuse("its parts overlap, or are not in order");
  // A session belongs to the date on which it ends.
  const earlierMs = Math.floor((previousCloseMs - 1) / DAY_MS) * DAY_MS;
  return parts.map(([opensMs, closesMs]) => [opensMs - earlierMs, closesMs - earlierMs]);
}

/** Returns the days of the week in order, with 0 for Monday. */
export function parseTradingDays(text: string): number[] {
  const [first, last = first, ...rest] = text.split("-").map((name) => WEEKDAYS.indexOf(name.toLowerCase()));
  if (first < 0 || last < 0 || rest.length > 0) {
    throw new UsageError(`"${text}" is not a range of days: write two of ${WEEKDAYS.join(", ")}, as in sun-thu`);
  }
  return [...WEEKDAYS.keys()].filter((day) => (day - first + 7) % 7 <= (last - first + 7) % 7);
}

export function parseAfterClose(text: string): number {
  const ms = parseDuration(text);
  if (ms >= DAY_MS) throw new UsageError(`"${text}" is too long: it must be under a day`);
  return ms;
}

/** Returns the holidays in order. Of two lines with the same date, the later one counts. */
export function parseHolidays(fileName: string, contents: string): Holiday[] {
  const holidays = new Map<number, number | null>();
  for (const [index, line] of contents.split(/\r\n?|\n/).entries()) {
    // A spreadsheet may add quotes and separators.
    const text = line.replace(/#.*|[",;]/g, " ").trim();
    if (text === "" || (holidays.size === 0 && HEADER.test(text))) continue;
    const [, year, month, date, clock] = /^(\d{4})-(\d\d)-(\d\d)(?:\s+(\S+))?$/.exec(text) ?? [];
    const day = dateMs(Number(year), Number(month), Number(date)) / DAY_MS;
    const closesMs = clock === undefined ? null : readClock(clock);
    if (Number.isNaN(day) || Number.isNaN(closesMs)) {
      throw new UsageError(
        `${fileName}, line ${index + 1}: ${JSON.stringify(line.slice(0, 80))} is not a holiday: write a date, as in ` +
          "2013-11-28, or a date and an early close, as in 2013-11-29 13:00. A comment starts with #",
      );
    }
    holidays.set(day, closesMs);
  }
  return [...holidays].sort(([a], [b]) => a - b);
}
