import { quoted } from "../../../../shared/prices/events/refusal.js";
import { NONE } from "./columns.js";
import { mostly, NESTED, NO_SYMBOL, SYMBOL } from "./contents.js";
import { kindOf } from "./names.js";
import type { Table } from "./table.js";

const KEY_WORD = /symbol|ticker|\b(?:sym|contract|instrument|isin|cusip|price area|bidding zone)\b/;
/** Columns that tell the rows of one instrument apart. */
const NO_KEY_WORD =
  /\b(?:side|direction|action|cond\w*|flags?|status|exch\w*|ex|venue|mic|day|weekday|month|quarter|session|signal|size|note|comment|uuid|hash|(?:trade|order|match|exec|tx) ?id)\b/;
/** Columns whose values look like symbols, but that seldom hold them. */
const CODE_WORD = /\b(?:type|kind|state|source|currency|ccy|unit|per|interval|suffix)\b|^(?:id|.)$/;
const MIN_RUN_ROWS = 3;

/** Makes sure that a file with no known key column holds only one instrument. */
export function findKey(table: Table): void {
  const { names, readAs, sample, options, columns } = table;
  if (columns.key !== NONE || options.key || options.keyField !== undefined || !table.isTimed) return;
  const mayBeKey = (at: number): boolean =>
    table.values(at).length >= sample.length * 0.9 &&
    !table.isCalled(at, NO_KEY_WORD) &&
    !table.values(at).every((cell) => NO_SYMBOL.test(cell) || cell === NESTED);
  const texts = table.unused("text").filter(mayBeKey);
  const named = texts.find((at) => table.isCalled(at, KEY_WORD) && !table.isCalled(at, CODE_WORD));
  if (named !== undefined) return void (readAs[named] = "key");

  const isWhole = (at: number): boolean => table.values(at).every((cell) => /^\d+$/.test(cell));
  const codes = table
    .unused("number")
    .filter((at) => mayBeKey(at) && isWhole(at) && (table.isCalled(at, /^id$/) || !kindOf(names[at])));
  const question = (at: number): string =>
    `the column ${quoted(names[at])} may tell several instruments apart: name it with --key-field, or give all rows one key with --key`;
  const suspect =
    texts.find((at) => holdsSymbols(table, at) || partsPrices(table, at)) ??
    [...texts, ...codes].find((at) => partsRows(table, at));
  if (suspect !== undefined) throw table.refusal(`has no known key column, but ${question(suspect)}`);
  // In a file that is sorted by its key, the time starts again where the key changes.
  for (const at of [...texts, ...codes].filter((at) => comesInRuns(table.column(at)))) {
    const [value] = table.column(at);
    table.assumptions.push({ column: names[at], value, isBrokenBy: (_, restarts) => restarts, question: question(at) });
  }
}

function comesInRuns(cells: readonly string[]): boolean {
  const runs = cells.filter((cell, row) => cell !== cells[row - 1]).length;
  return runs === new Set(cells).size && Math.max(2, runs) * MIN_RUN_ROWS <= cells.length;
}

function holdsSymbols(table: Table, at: number): boolean {
  const cells = table.values(at);
  const areSymbols = cells.every((cell) => SYMBOL.test(cell)) && mostly(cells, (cell) => /[A-Z].|.[A-Z]/.test(cell));
  return areSymbols && new Set(cells).size > 1 && !table.isCalled(at, CODE_WORD);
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
