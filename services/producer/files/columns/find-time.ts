import { USUAL_NAMES } from "../../../../shared/prices/events/layout-fields.js";
import { shownNames } from "../../../../shared/prices/events/refusal.js";
import { DATE_OF_CLOCK } from "./by-name.js";
import { NONE } from "./columns.js";
import { isOrdered, mostly } from "./contents.js";
import { columnsNamed, kindOf } from "./names.js";
import type { Table } from "./table.js";
import { holdsHours } from "./time-forms.js";

/** The value of `--time-field` that asks for the time of reading. */
export const NO_TIME = "none";

const TIME_WORD = /date|time|\b(?:at|ts|t|dt|when|start|begin|from|created|updated|period|hour|utc|mtu|month)\b/;
/** Of several times, the one when the event happened or began is the best. */
const FIRST_CHOICE = /\b(?:event|start|begin|from|open|created|trade|sip|exchange|executed)\b/;
const LAST_CHOICE = /\b(?:end|to|close|recv|received|init|updated|modified|last|realtime)\b/;
const ANOTHER_THING =
  /expir|maturity|birth|\b(?:until|valid to|due|next|id|no|number|seq\w*|volume|cap|ean|gtin|phone)\b/;
const HOUR_WORD = /\b(?:hours?|hr|he|stunde|hora|heure|ora|uur)\b/;

/** Finds a time by its values: pandas gives its index no name, and `NAMES` cannot cover every vendor and language. */
export function findTime(table: Table): void {
  const { readAs, options } = table;
  if (options.timeField !== undefined) {
    if (table.content(table.columns.time) !== "clock" && !holdsHours(table, table.columns.time)) return;
    const date = columnsNamed(readAs, "date").at(0) ?? bestTime(table);
    if (date !== undefined) readAs[date] = DATE_OF_CLOCK;
    return;
  }
  for (const part of ["time", "date"] as const) {
    for (let at; (at = table.columns[part]) !== NONE && holdsNoTimes(table, at);) readAs[at] = "";
  }
  const { time, date } = table.columns;
  const hasNoDay = date === NONE && (time === NONE || table.content(time) === "clock" || holdsHours(table, time));
  const found = hasNoDay ? bestTime(table) : undefined;
  if (found !== undefined) readAs[found] = "date";
  const finer = time === NONE && table.isTimed ? timeOfDay(table, table.columns.date) : undefined;
  if (finer !== undefined) readAs[finer] = "time";
}

/** Such as weekdays under `day`, or an object under `data`. Under a message's own names, they are bad values. */
function holdsNoTimes(table: Table, at: number): boolean {
  const isUsual = USUAL_NAMES.time.includes(table.readAs[at].toLowerCase());
  if (table.content(at) === "empty") return table.sample.length > 1 && candidates(table).length > 0;
  return !isUsual && !table.values(at).some((cell) => /\d/.test(cell));
}

/** The columns that have a date or an epoch time in every row, the likeliest first. */
function candidates(table: Table): number[] {
  const rank = (at: number): number =>
    Number(table.isCalled(at, TIME_WORD)) * 2 +
    (table.isCalled(at, LAST_CHOICE) ? -1 : Number(table.isCalled(at, FIRST_CHOICE)));
  return table
    .unused("date", "epoch")
    .filter((at) => {
      const gaps = table.sample.length - table.values(at).length;
      const isOther = kindOf(table.names[at]) !== undefined && !table.isCalled(at, /^(?:index|month|day)$/);
      return (
        gaps <= (table.isCalled(at, TIME_WORD) ? table.sample.length / 10 : 0) &&
        !isOther &&
        !table.isCalled(at, ANOTHER_THING)
      );
    })
    .sort((a, b) => rank(b) - rank(a));
}

function bestTime(table: Table): number | undefined {
  const all = candidates(table);
  const isWritten = (at: number): boolean =>
    !/^[\d.]+$/.test(table.values(at)[0]) || /\..*\./.test(table.values(at)[0]);
  const isIndex = (at: number): boolean => table.isCalled(at, /^(?:index|unnamed|index level|)$/);
  const found = all.find((at) => table.isCalled(at, TIME_WORD) || isIndex(at) || (at < 2 && isWritten(at)));
  if (found !== undefined) return found;
  // Other long numbers, such as a turnover, are not in order.
  const doubtful = all.filter((at) => isWritten(at) || (table.sample.length > 2 && isOrdered(table.numbers(at))));
  if (doubtful.length === 0 || table.options.isRequest) return yearOf(table);
  throw table.refusal(
    `has no column that is clearly the time, but ${shownNames(table.namesOf(doubtful))} could be: name it with --time-field, or pass --time-field ${NO_TIME}`,
  );
}

/** A series of years is in order, or has months too. The years in a list of cars have neither. */
function yearOf(table: Table): number | undefined {
  const year = table.unused("number").find((at) => table.isCalled(at, /^year$/));
  if (year === undefined || table.sample.length < 3) return undefined;
  const hasMonths = table.names.some((_, at) => table.isCalled(at, /^month$/));
  return hasMonths || (isOrdered(table.numbers(year)) && new Set(table.values(year)).size > 2) ? year : undefined;
}

/** The column that tells the rows of one day apart, if the dates have no time of day. */
function timeOfDay(table: Table, date: number): number | undefined {
  if (table.values(date).some((cell) => /:(?!00)|[1-9]\d?:|\d{9}/.test(cell))) return undefined;
  const { key } = table.columns;
  const days = table.sample.map((row) => `${row[key]} ${row[date]}`);
  const repeats = mostly(days, (day, at) => days.indexOf(day) !== at || days.lastIndexOf(day) !== at);
  const clocks = table.unused("clock").filter((at) => repeats || table.isCalled(at, /^(?:time|hour)(?! of)/));
  const hours = table.unused("number", "text").filter((at) => table.isCalled(at, HOUR_WORD) && holdsHours(table, at));
  const whole = candidates(table).filter((at) => table.isCalled(at, TIME_WORD) && /:|\d{9}/.test(table.values(at)[0]));
  return (
    clocks.find((at) => !table.isCalled(at, LAST_CHOICE)) ?? [...clocks, ...(repeats ? [...hours, ...whole] : [])].at(0)
  );
}
