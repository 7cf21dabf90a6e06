import { isMissing, isNumber, readAmount } from "../values/amounts.js";
import { isClock, isDate } from "../values/dates.js";
import { type BarColumns, type Columns, NONE } from "./columns.js";

/** The first rows of data in a file. */
export type Sample = readonly (readonly string[])[];
type Content = "empty" | "date" | "clock" | "epoch" | "number" | "text";

/** An epoch time from 1998 to 2033, in s, ms, µs or ns. */
const EPOCH = /^(?:9|1\d)\d{8}(?:\d{3}){0,3}(?:\.\d+)?$/;
const NO_SYMBOL = /^(?:buy|sell|bid|ask|any|b|s|true|false)$/i;
export const SYMBOL = /^[A-Z\d^.$/][A-Z\d.\-=^/_:&! ]{0,30}(?:Equity|Index|Curncy|Comdty)?$/;

/** What most of a column's values are. */
export function contentOf(sample: Sample, column: number): Content {
  const cells = sample
    .slice(0, 50)
    .map((row) => row[column] ?? "")
    .filter((cell) => !isMissing(cell));
  const mostly = (test: (cell: string) => boolean): boolean => cells.filter(test).length > cells.length / 2;
  if (cells.length === 0) return "empty";
  if (mostly(isClock)) return "clock";
  if (mostly(isDate)) return "date";
  if (mostly((cell) => EPOCH.test(cell))) return "epoch";
  return mostly(isNumber) ? "number" : "text";
}

/**
 * For a file with no header: finds the columns that no flag names, by looking at their values. It picks a price column
 * only in a well-known layout.
 */
export function columnsByContent(flagged: Columns, sample: Sample): Columns {
  const {
    names,
    series: [given],
  } = flagged;
  const contents = names.map((_, at) => contentOf(sample, at));
  const taken = [flagged.key, flagged.time, flagged.text, given.price, given.volume];
  const all = (...wanted: Content[]): number[] =>
    contents.flatMap((content, at) => (wanted.includes(content) && !taken.includes(at) ? [at] : []));

  let { time, date } = flagged;
  if (time === NONE) {
    // A trade id can look like epoch seconds, but not like ms, µs or ns. So the longer numbers come first.
    const epochs = all("epoch").sort((a, b) => Number(sample[0][b]?.length > 12) - Number(sample[0][a]?.length > 12));
    date = all("date")[0] ?? NONE;
    time = date === NONE ? (epochs[0] ?? NONE) : (all("clock")[0] ?? NONE);
    if (date !== NONE && sample.every((row) => /^[0-2]\d[0-5]\d[0-5]\d$/.test(row[date + 1]))) time = date + 1;
    taken.push(time);
  }
  const symbols = all("text").filter((at) => sample.some((row) => !NO_SYMBOL.test(row[at] ?? "b")));
  const numbers = all("number", "epoch");
  const isKey = (at: number): boolean => at < (numbers[0] ?? Infinity) || sample.every((row) => SYMBOL.test(row[at]));
  const key = flagged.key !== NONE ? flagged.key : (symbols.find(isKey) ?? NONE);

  let [price, volume] = [given.price, given.volume];
  let bar: BarColumns | undefined;
  const isTimed = Math.max(time, date) !== NONE && Math.max(time, date) < numbers[0];
  if (price === NONE && (numbers.length === 1 || (isTimed && numbers.length === 2))) {
    [price, volume = NONE] = [...numbers, volume];
  } else if (price === NONE && isTimed && numbers.length >= 4 && areCandles(sample, numbers)) {
    [price, volume] = [numbers[3], volume === NONE ? (numbers[4] ?? NONE) : volume];
    bar = { at: numbers.slice(0, 3), isSure: true };
  }
  return { ...flagged, key, time, date, series: [{ price, volume, bar }] };
}

/** Whether the first four number columns are open, high, low and close, in that order. */
function areCandles(sample: Sample, numbers: readonly number[]): boolean {
  return (["point", "comma"] as const).some((mark) =>
    sample.every((row) => {
      const [open, high, low, close] = numbers.map((at) => readAmount(row[at] ?? "")[mark] ?? Infinity);
      return (
        Number.isNaN(close) || (Number.isFinite(high) && high >= Math.max(open, close) && low <= Math.min(open, close))
      );
    }),
  );
}
