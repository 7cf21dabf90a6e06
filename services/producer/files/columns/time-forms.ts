// Ways to write a time that no single value shows. Each is rewritten as ordinary text.
import { dateMs } from "../../../../shared/prices/calendar/days.js";
import type { DateOrder } from "../options.js";
import { fullYear } from "../values/dates.js";
import { joinedTime } from "../values/time-column.js";
import { NONE, type TimeForm } from "./columns.js";
import { mostly } from "./contents.js";
import type { Table } from "./table.js";

type Rewrite = (cell: string) => string;

const RANGE = /(\d\d?):(\d\d)(:\d\d)?-(\d\d?):(\d\d)(?::\d\d)?$/;
const HOUR = /^(\d\d?)(?: ?[-–] ?\d\d?)?$/;
const DAY_MINUTES = 24 * 60;

export function timeFormOf(table: Table): TimeForm | undefined {
  const { time, date } = table.columns;
  const hasBoth = time !== NONE && date !== NONE;
  const ofDate = sixDigitDates(table, date === NONE && table.isCalled(time, /date/) ? time : date);
  const ofTime = ranges(table, time === NONE ? date : time, hasBoth) ?? (hasBoth ? hours(table, time) : undefined);
  const dayOf = dateInParts(table, date === NONE ? time : date);
  if (!ofDate && !ofTime && !dayOf) return undefined;
  const rewrite = (cell: unknown, ...steps: (Rewrite | undefined)[]): unknown =>
    steps.reduce((value, step) => (step && typeof (value ?? {}) !== "object" ? step(String(value)) : value), cell);
  return (cells) => {
    const first = dayOf?.(cells) ?? cells[date === NONE ? time : date];
    return hasBoth ? joinedTime(rewrite(first, ofDate), rewrite(cells[time], ofTime)) : rewrite(first, ofDate, ofTime);
  };
}

/** `00:00-01:00` may be an hour, or midnight one hour west of UTC. The end of a range moves with its start. */
function ranges(table: Table, at: number, isClock: boolean): Rewrite | undefined {
  const found = table.values(at).map((cell) => RANGE.exec(cell) ?? []);
  if (!mostly(found, (match) => match.length > 0)) return undefined;
  const starts = found.map(([, hour, minute]) => Number(hour) * 60 + Number(minute));
  const ends = found.map(([, , , , hour, minute]) => Number(hour) * 60 + Number(minute));
  const lengths = starts.map((start, row) => (ends[row] - start + DAY_MINUTES) % DAY_MINUTES);
  const isEven = lengths[0] > 0 && lengths[0] <= DAY_MINUTES / 2 && mostly(lengths, (length) => length === lengths[0]);
  const distinct = [...new Set(ends)];
  const isRange =
    distinct.length === 1
      ? isClock && isEven && lengths[0] <= 60 && new Set(starts).size === 1 && found[0][3] === undefined
      : (isEven && (distinct.length > 2 || new Set(lengths).size === 1)) ||
        (distinct.length > 2 &&
          mostly(ends, (end, row) => [starts[row + 1], starts[row - 1]].includes(end % DAY_MINUTES)));
  return isRange ? (cell) => cell.replace(RANGE, "$1:$2$3") : undefined;
}

export function holdsHours(table: Table, at: number): boolean {
  const cells = table.values(at);
  return cells.some((cell) => cell !== "0") && cells.every((cell) => Number(HOUR.exec(cell)?.[1]) <= 25);
}

/** Hours are counted from 0, or from 1 as in power markets, where hour 1 starts at midnight. */
function hours(table: Table, at: number): Rewrite | undefined {
  if (!holdsHours(table, at)) return undefined;
  const cells = table.values(at);
  const first = Number((cells.includes("1") || cells.includes("24")) && !cells.includes("0"));
  return (cell) => cell.replace(HOUR, (_, hour: string) => `${Number(hour) - first}:00`);
}

/** `230201` is a real day in several orders. In the right one, the rows follow each other most closely. */
function sixDigitDates(table: Table, at: number): Rewrite | undefined {
  const cells = table.values(at);
  if (table.options.timeUnit !== undefined || !mostly(cells, (cell) => /^\d{6}$/.test(cell))) return undefined;
  const pairs = cells.filter((cell) => /^\d{6}$/.test(cell)).map((cell) => cell.match(/../g)!);
  const daysIn = (order: DateOrder | "ym", [a, b, c]: string[]): number[] => {
    if (order === "ym") return [/19|20/.test(a) ? Number(a + b) : NaN, Number(c), 1];
    const [year, month, day] = { ymd: [a, b, c], dmy: [c, b, a], mdy: [c, a, b] }[order];
    return [fullYear(year), Number(month), Number(day)];
  };
  const pathIn = (order: DateOrder | "ym"): number => {
    const times = pairs.map((each) => dateMs(...(daysIn(order, each) as [number, number, number])));
    return times.reduce((sum, time, row) => sum + Math.abs(time - times[Math.max(0, row - 1)]), 0);
  };
  const { dateOrder } = table.options;
  const possible = (["ymd", "ym", "dmy", "mdy"] as const).filter((order) => !Number.isNaN(pathIn(order)));
  const shortest = Math.min(...possible.map(pathIn));
  const areMonths =
    possible.includes("ym") && (!possible.includes("ymd") || new Set(pairs.map(([, , c]) => c)).size === 12);
  const order = dateOrder ?? (areMonths ? "ym" : possible.find((each) => pathIn(each) <= shortest * 2));
  return order && ((cell) => (/^\d{6}$/.test(cell) ? daysIn(order, cell.match(/../g)!).join("-") : cell));
}

/** A year, with the month and the day in columns of their own if the table has them. */
function dateInParts(table: Table, at: number): TimeForm | undefined {
  const [year, month, day] = [/^year$/, /^month$/, /^day$/].map((name) =>
    table.names.findIndex((_, column) => table.isCalled(column, name)),
  );
  const areYears = mostly(table.values(at), (cell) => /^(?:1[89]|20)\d\d$/.test(cell));
  const isDated = at === year || table.isCalled(at, /date|period/);
  if (
    table.options.timeUnit !== undefined ||
    !((areYears && isDated) || (at === day && year !== NONE && table.content(day) === "number"))
  )
    return undefined;
  const parts = at === year || at === day ? [year, month, day] : [at, NONE, NONE];
  return (cells) => parts.map((column) => (column === NONE ? 1 : String(cells[column]))).join("-");
}
