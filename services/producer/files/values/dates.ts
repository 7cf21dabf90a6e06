import { Info } from "luxon";
import { clockMs, dateMs } from "../../../../shared/prices/calendar/days.js";
import type { DateOrder } from "../options.js";

/** A date as people write it, with its time of day and its zone if it has them. */
export interface WrittenTime {
  /** The wall-clock time for each date order that gives a real day. The order is `null` if the format has only one. */
  readonly readings: readonly (readonly [order: DateOrder | null, wallMs: number])[];
  readonly zone: string;
  /** The order that its punctuation suggests. */
  readonly usual?: DateOrder;
}

const MAX_TIME_CHARS = 100;
/** If a word means different things in two languages, the earlier one wins. */
const LOCALES = "en de fr es it pt nl ru uk pl cs tr sv da nb fi ro hu id el".split(" ");
/** The end of a range, and the zone after it. Without spaces, `-01:00` may be an offset: see `time-forms.ts`. */
const RANGE_END = /(?: - | ?[–—] ?)(?:\d[\d./-]{5,9}[ T])?\d\d?:\d\d(?::\d\d)?(.*)$/;
const PERIOD = /^(\d{4})[- ]?(?:M(\d\d?)|Q([1-4]))$/i;
const CLOCK =
  /(?:^|[ T,_]+| at )(?:(上午|下午|午前|午後) ?)?(\d\d?)(?::(\d\d)(?::(\d\d)(?:[.,:](\d+))?)?(?: ?([ap])\.?m\b\.?)?| ?([ap])\.?m\b\.?)(?: Uhr)? ?(.*)$/i;
const COMPACT = /^((?:19|20)\d\d)(\d\d)(\d\d)(?:[ T_-]?(\d\d):?(\d\d)(?::?(\d\d)(?:[. ]?(\d{3})\d*)?)?)?$/;
const YEAR_FIRST = /^(\d{4}) ?[-/.年년] ?(\d\d?)(?: ?[-/.月월] ?(\d\d?)[日일.]?|月)?$/;
const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)$/;
const words = new Map(Object.entries({ of: 0, de: 0, г: 0, sep: 9, sept: 9, mrz: 3, фев: 2, сен: 9, ноя: 11 }));
let loadedLocales = 0;

export function readWrittenTime(written: string): WrittenTime | undefined {
  if (written.length > MAX_TIME_CHARS) return undefined;
  const text = startOfRange(written.normalize("NFKC").replace(/\s+/g, " ").trim());
  const compact = COMPACT.exec(text)?.map((digits = "0") => Number(digits));
  if (compact) {
    const [, year, month, day, hour, minute, second, ms] = compact;
    return timeOf([[null, dateMs(year, month, day) + clockMs(hour, minute, second, ms)]], "");
  }
  const clock = CLOCK.exec(text);
  let [date, zone] = clock ? [text.slice(0, clock.index), clock[8]] : [text, ""];
  // As `date` prints it: Wed Jan 31 09:30:00 UTC 2024.
  const lateYear = /^(.*?) ?(?<![^ ])(\d{4})$/.exec(zone);
  if (lateYear) [date, zone] = [`${date} ${lateYear[2]}`, lateYear[1]];
  const sinceMidnightMs = clock ? readClock(clock) : 0;
  const readings = readDate(date).map(([order, dayMs]) => [order, dayMs + sinceMidnightMs] as const);
  return timeOf(readings, zone, /^\d\d?\./.test(date) ? "dmy" : undefined);
}

function startOfRange(text: string): string {
  const end = RANGE_END.exec(text);
  const start = text.slice(0, end?.index);
  if (!end || !start.includes(":")) return text;
  return /\d$/.test(start) ? start + end[1] : start;
}

export function isClock(text: string): boolean {
  return (
    text.length <= MAX_TIME_CHARS &&
    /^(?:\d\d?(?::\d\d|\s?[ap]\.?m)|[上下午])/i.test(text) &&
    !/\d[/.-]\d+[/.-]\d/.test(text)
  );
}

export function isDate(text: string): boolean {
  return /\d/.test(text) && readWrittenTime(text) !== undefined;
}

function timeOf(all: WrittenTime["readings"], zone: string, usual?: DateOrder): WrittenTime | undefined {
  const readings = all.filter(([, wallMs]) => !Number.isNaN(wallMs));
  return readings.length === 0 ? undefined : { readings, zone, usual };
}

function readClock([, eastern, hours, minutes = "0", seconds = "0", fraction = "", half, bareHalf]: string[]): number {
  const noon = eastern ?? half ?? bareHalf;
  if (noon && Number(hours) > 12) return NaN;
  const hour = noon ? (Number(hours) % 12) + (/p|下|後/i.test(noon) ? 12 : 0) : Number(hours);
  return clockMs(hour, Number(minutes), Number(seconds), Number(fraction.slice(0, 3).padEnd(3, "0")));
}

function readDate(text: string): WrittenTime["readings"] {
  const yearFirst = YEAR_FIRST.exec(text) ?? /^(\d{4})(\d\d)(\d\d)$/.exec(text);
  // 2024.5 is a number, not May.
  if (yearFirst && !/^\d+\.\d+$/.test(text)) {
    return [[null, dateMs(Number(yearFirst[1]), Number(yearFirst[2]), Number(yearFirst[3] ?? 1))]];
  }
  const [, year, month, quarter] = PERIOD.exec(text) ?? [];
  if (year) return [[null, dateMs(Number(year), Number(month ?? Number(quarter) * 3 - 2), 1)]];
  const numeric = YEAR_LAST.exec(text);
  if (!numeric) return [[null, readNamedMonth(text)]];
  const [, a, , b, c] = numeric;
  const mayStartWithYear = a.length === 2 && c.length === 2 && (Number(a) > 31 || fullYear(a) >= 2000);
  return [
    ["dmy", dateMs(fullYear(c), Number(b), Number(a))],
    ["mdy", dateMs(fullYear(c), Number(a), Number(b))],
    ["ymd", mayStartWithYear ? dateMs(fullYear(a), Number(b), Number(c)) : NaN],
  ];
}

function readNamedMonth(text: string): number {
  const tokens =
    text
      .toLowerCase()
      .replace(/(?<=\d)(?:st|nd|rd|th|er)\b/, "")
      .match(/\p{L}+|\d+/gu) ?? [];
  const numbers = tokens.filter((token) => /\d/.test(token));
  if (numbers.length === 0 || numbers.length > 2 || numbers.length === tokens.length) return NaN;
  // A year of two digits needs a sign that it is no day, as in `Jan-24` and `Jan '24`.
  const isYear = numbers[0].length === 4 || /^\p{L}+\.?(?:-| ?['’])\d\d$/u.test(text);
  if (numbers.length === 1 && !isYear) return NaN;
  const months = tokens
    .filter((token) => !/\d/.test(token))
    .map(monthOf)
    .filter((month) => month !== 0);
  if (months.length !== 1) return NaN;
  if (numbers.length === 1) return dateMs(fullYear(numbers[0]), months[0], 1);
  const [day, year] = numbers[0].length === 4 ? numbers.toReversed() : numbers;
  return year.length === 2 || year.length === 4 ? dateMs(fullYear(year), months[0], Number(day)) : NaN;
}

/** Returns 1 to 12 for a month, 0 for a weekday or a word such as "of", and NaN for any other word. */
function monthOf(word: string): number {
  // A language takes some milliseconds to load, so each is loaded only when those before it lack a word.
  while (!words.has(word) && loadedLocales < LOCALES.length) loadWords(LOCALES[loadedLocales++]);
  return words.get(word) ?? NaN;
}

function loadWords(locale: string): void {
  const add = (name: string, month: number): void => {
    const word = name.toLowerCase().replace(".", "");
    if (!words.has(word)) words.set(word, month);
  };
  for (const length of ["long", "short"] as const) {
    // Slavic languages have one form for a month alone, and another after a day.
    const forms = [Info.months(length, { locale }), Info.monthsFormat(length, { locale })];
    for (const names of forms) names.forEach((name, index) => add(name, index + 1));
    for (const name of Info.weekdays(length, { locale })) add(name, 0);
  }
}

/** Prices are from the past, so a two-digit year means the latest matching year that is not in the future. */
export function fullYear(digits: string): number {
  if (digits.length > 2) return Number(digits);
  return Number(digits) + (2000 + Number(digits) <= new Date().getUTCFullYear() ? 2000 : 1900);
}
