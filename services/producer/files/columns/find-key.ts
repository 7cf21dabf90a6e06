import { quoted } from "../../../../shared/prices/events/refusal.js";
import { NONE } from "./columns.js";
import { mostly, NESTED, NO_SYMBOL, SYMBOL } from "./contents.js";
import { kindOf } from "./names.js";
import type { Table } from "./table.js";

const KEY_WORD = /symbol|ticker|\b(?:sym|contract|instrument|isin|cusip|price area|bidding zone)\b/;
/** Columns that tell the rows of one instrument apart. */
const NO_KEY_WORD =
  /\b(?:side|direction|type|kind|action|cond\w*|flags?|status|state|exch\w*|ex|venue|source|mic|currency|ccy|unit|day|weekday|month|quarter|per|interval|session|signal|suffix|size|note|comment|uuid|hash|(?:trade|order|match|exec|tx) ?id)\b|^(?:id|.)$/;
/** A column that is the same in this many rows may be the key of a file that is sorted by it. */
const LONG_SAMPLE_ROWS = 100;

/** Makes sure that a file with no known key column holds only one instrument. */
export function findKey(table: Table): void {
  const { names, readAs, sample, options, columns } = table;
  if (columns.key !== NONE || options.key || options.keyField !== undefined || !table.isTimed) return;
  const isFilled = (at: number): boolean => table.values(at).length >= sample.length * 0.9;
  const mayBeKey = (at: number): boolean =>
    isFilled(at) &&
    !table.isCalled(at, NO_KEY_WORD) &&
    !table.values(at).every((cell) => NO_SYMBOL.test(cell) || cell === NESTED);
  const texts = table.unused("text").filter(mayBeKey);
  const named = texts.find((at) => table.isCalled(at, KEY_WORD));
  if (named !== undefined) return void (readAs[named] = "key");

  const codes = table
    .unused("number")
    .filter(
      (at) => mayBeKey(at) && kindOf(names[at]) !== "other" && table.values(at).every((cell) => /^\d+$/.test(cell)),
    );
  const question = (at: number): string =>
    `the column ${quoted(names[at])} may tell several instruments apart: name it with --key-field, or give all rows one key with --key`;
  const distinct = (at: number): number => new Set(table.values(at)).size;
  const suspect =
    texts.find(
      (at) => distinct(at) > 1 && (holdsSymbols(table, at) || partsRows(table, at) || partsPrices(table, at)),
    ) ?? codes.find((at) => partsRows(table, at));
  if (suspect !== undefined) throw table.refusal(`has no known key column, but ${question(suspect)}`);
  for (const at of sample.length < LONG_SAMPLE_ROWS ? [] : [...texts, ...codes].filter((at) => distinct(at) === 1)) {
    const [value] = table.values(at);
    table.assumptions.push({ column: names[at], value, isBrokenBy: (_, restarts) => restarts, question: question(at) });
  }
}

function holdsSymbols(table: Table, at: number): boolean {
  return (
    table.values(at).every((cell) => SYMBOL.test(cell)) &&
    mostly(table.values(at), (cell) => /[A-Z].|.[A-Z]/.test(cell))
  );
}

/** Whether the times repeat, but never with the same value of this column. */
function partsRows(table: Table, at: number): boolean {
  const { time, date } = table.columns;
  const times = table.sample.map((row) => `${row[date]} ${row[time]}`);
  const pairs = table.sample.map((row, index) => `${times[index]} ${row[at]}`);
  const isRepeated = (values: string[]): boolean => new Set(values).size <= values.length * 0.75;
  return (
    new Set(times).size > 1 && isRepeated(times) && isRepeated(table.column(at)) && new Set(pairs).size === pairs.length
  );
}

/** Whether the price jumps about from row to row, but moves little among the rows with one value of this column. */
function partsPrices(table: Table, at: number): boolean {
  const prices = table.numbers(table.columns.series[0].price);
  const meanStep = (groups: readonly string[]): number => {
    const steps = groups
      .map((group, row) => Math.abs(prices[row] / prices[groups.slice(0, row).lastIndexOf(group)] - 1))
      .filter(Number.isFinite);
    return steps.length * 3 < groups.length ? NaN : steps.reduce((sum, step) => sum + step, 0) / steps.length;
  };
  const overall = meanStep(prices.map(() => ""));
  return overall > 0.02 && meanStep(table.column(at)) * 4 < overall;
}
