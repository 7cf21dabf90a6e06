// Ways to write a time that no single value shows. Each is rewritten as ordinary text.
import { dateMs } from "../../../../shared/prices/calendar/days.js";
import type { DateOrder } from "../options.js";
import { fullYear } from "../values/dates.js";
import { joinedTime } from "../values/time-column.js";
import { NONE, type TimeForm } from "./columns.js";
import { mostly } from "./contents.js";
import type { Table } from "./table.js";

type SixDigitOrder = DateOrder | "ym";
type Rewrite = (cell: string) => string;

const RANGE = /(\d\d?):(\d\d)(:\d\d)?-(\d\d?):(\d\d)(:\d\d)?$/;
const HOUR = /^H?(\d\d?)(?: ?[-–] ?\d\d?)?$/;
const SIX_DIGITS = /^\d{6}$/;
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
  // An offset has no seconds, and a range has them at both ends or at neither.
  if (!mostly(found, (match) => match.length > 0 && !match[3] === !match[6])) return undefined;
  const starts = found.map(([, hour, minute]) => Number(hour) * 60 + Number(minute));
  const ends = found.map(([, , , , hour, minute]) => (Number(hour) * 60 + Number(minute)) % DAY_MINUTES);
  const lengths = starts.map((start, row) => (ends[row] - start + DAY_MINUTES) % DAY_MINUTES);
  const isEven = lengths[0] > 0 && lengths[0] <= DAY_MINUTES / 2 && new Set(lengths).size === 1;
  const isChain =
    new Set(ends).size > 2 &&
    mostly([...new Set(ends)], (end) => starts.includes(end)) &&
    new Set(ends).size * 2 > new Set(starts).size;
  const isRange = isChain || (isEven && (new Set(ends).size > 1 || (isClock && lengths[0] <= 60)));
  return isRange ? (cell) => cell.replace(RANGE, "$1:$2$3") : undefined;
}

export function holdsHours(table: Table, at: number): boolean {
  const cells = table.values(at);
  return cells.some((cell) => cell !== "0") && cells.every((cell) => Number(HOUR.exec(cell)?.[1]) <= 25);
}

/** Hours are counted from 0, or from 1 as in power markets, where hour 1 starts at midnight. */
function hours(table: Table, at: number): Rewrite | undefined {
  if (!holdsHours(table, at)) return undefined;
  const numbered = table.values(at).map((cell) => Number(cell.replace("H", "")));
  const first = Number((numbered.includes(1) || numbered.includes(24)) && !numbered.includes(0));
  return (cell) => cell.replace(HOUR, (_, hour: string) => `${Number(hour) - first}:00`);
}

/** `230201` is a real day in several orders. */
function sixDigitDates(table: Table, at: number): Rewrite | undefined {
  const { timeUnit, dateOrder } = table.options;
  if (timeUnit !== undefined || !mostly(table.values(at), (cell) => SIX_DIGITS.test(cell))) return undefined;
  const order = dateOrder ?? orderOf(table, at);
  return order && ((cell) => (SIX_DIGITS.test(cell) ? partsOf(cell, order).join("-") : cell));
}

function partsOf(digits: string, order: SixDigitOrder): [year: number, month: number, day: number] {
  const [a, b, c] = digits.match(/../g)!;
  if (order === "ym") return [/19|20/.test(a) ? Number(a + b) : NaN, Number(c), 1];
  const [year, month, day] = { ymd: [a, b, c], dmy: [c, b, a], mdy: [c, a, b] }[order];
  return [fullYear(year), Number(month), Number(day)];
}

/** In the right order, the rows follow each other most closely. */
function orderOf(table: Table, at: number): SixDigitOrder | undefined {
  const cells = table.values(at).filter((cell) => SIX_DIGITS.test(cell));
  const readings = (["ymd", "dmy", "mdy", "ym"] as const).flatMap((order) => {
    const times = cells.map((cell) => dateMs(...partsOf(cell, order)));
    const path = times.reduce((sum, time, row) => sum + Math.abs(time - times[Math.max(0, row - 1)]), 0);
    return Number.isNaN(path) ? [] : [{ order, path, first: times[0] }];
  });
  const hasEveryMonth = new Set(cells.map((cell) => cell.slice(4))).size === 12;
  if (readings.some(({ order }) => order === "ym") && (readings[0].order !== "ymd" || hasEveryMonth)) return "ym";
  const shortest = Math.min(...readings.map(({ path }) => path));
  const [best, ...others] = readings.filter(({ order, path }) => order !== "ym" && path <= shortest * 2);
  // Year first is by far the most common, so it wins if it also gives the latest dates.
  if (others.every(({ first }) => first === best.first || (best.order === "ymd" && first < best.first)))
    return best?.order;
  throw table.refusal(
    `has dates such as ${cells[0]} that can be read in several ways: pass --date-order dmy, mdy or ymd`,
  );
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
