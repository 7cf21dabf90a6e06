import type { Layout } from "../../../../shared/prices/events/event.js";
import { isMissing, isNumber } from "../values/amounts.js";
import { isDate } from "../values/dates.js";
import { flaggedColumn } from "./by-name.js";
import { columnsNamed, kindOf } from "./names.js";

type Cells = readonly string[];

export interface Header {
  /** Undefined if the file has no header. */
  readonly names?: Cells;
  /** The symbol of each column, if a header row lists symbols. */
  readonly symbols?: Cells;
  /** The index of the first row of data. */
  readonly dataAt: number;
}

export function isValue(cell: string): boolean {
  return /\d/.test(cell) && (isNumber(cell) || isDate(cell));
}

/** How much a row looks like a header: 0 for not at all, and 2 or more if it names the price. */
export function headerScore(cells: Cells, layout: Layout): number {
  const kinds = new Set(cells.map(kindOf));
  const flagged =
    layout.priceField !== undefined && !/^\d+$/.test(layout.priceField) && flaggedColumn(cells, layout.priceField) >= 0;
  const hasPrice = flagged || kinds.has("price");
  if (!(hasPrice || kinds.has("date") || kinds.has("time")) || cells.some(isDate)) return 0;
  // A row such as `Close,12.5` is a note, not a header. But whole numbers may be symbols, as in Tokyo.
  if (cells.some(isNumber) && kinds.size <= 2) return hasPrice ? 0 : 0.5;
  kinds.delete(undefined);
  return kinds.size + (hasPrice ? 1 : 0) + (cells.length > 1 ? 0.1 : 0);
}

/** The most common value. In a tie, the greatest one wins. */
export function commonest(values: readonly number[]): number {
  const count = (value: number): number => values.filter((each) => each === value).length;
  return [...new Set(values)].sort((a, b) => count(b) - count(a) || b - a)[0] ?? 0;
}

/** Finds the header among the first non-empty rows of a file. */
export function findHeader(rows: readonly Cells[], layout: Layout): Header {
  const filled = (cells: Cells): number => cells.filter((cell) => cell !== "").length;
  const scores = rows.map((cells) => headerScore(cells, layout));
  let at = scores.indexOf(Math.max(0.1, ...scores));
  if (at < 0) {
    const width = commonest(rows.filter((cells) => cells.some(isValue)).map(filled));
    const dataAt = rows.findIndex((cells) => cells.some(isValue) && filled(cells) >= Math.min(width, 3));
    if (dataAt < 0) return { names: rows[0], dataAt: 1 };
    at = dataAt - 1;
    if (
      at < 0 ||
      filled(rows[at]) < Math.max(1, width - 1, Math.min(2, width - 1)) ||
      (width === 2 && rows[at].length < 2)
    )
      return { dataAt };
  }
  // If the header has several rows, a last row such as `Date,,,` names only the first column.
  while (at > 0 && namesIndexOnly(rows[at])) at--;

  const names = [...rows[at]];
  let symbols = at > 0 && holdsSymbols(rows[at - 1], names) ? rows[at - 1] : undefined;
  let dataAt = at + 1;
  for (; dataAt < rows.length && dataAt <= at + 3; dataAt++) {
    const cells = rows[dataAt];
    if (namesIndexOnly(cells)) names[0] = cells[0];
    else if (!symbols && holdsSymbols(cells, names))
      [symbols, names[0]] = [cells, kindOf(cells[0]) === "key" && kindOf(names[0]) === "price" ? "" : names[0]];
    else if (!holdsUnits(cells, names)) break;
  }
  // Merged cells leave their text in the first column only.
  let symbol = "";
  return { names, symbols: symbols && names.map((_, column) => (symbol = symbols[column] || symbol)), dataAt };
}

function namesIndexOnly(cells: Cells): boolean {
  const kind = kindOf(cells[0]);
  return (kind === "date" || kind === "time") && cells.length > 1 && cells.slice(1).every((cell) => cell === "");
}

function holdsSymbols(cells: Cells, names: Cells): boolean {
  const body = ["", ...names.slice(1)];
  const prices = columnsNamed(body, "price");
  if (prices.length === 0 || columnsNamed(names, "key").length > 0 || cells.some(isDate)) return false;
  if (kindOf(cells[0]) === "key")
    return prices.every((at) => cells[at]) && cells.length === names.length && cells.at(-1) !== "";
  if (cells.some(isNumber) || cells.slice(1).every(isMissing)) return false;
  if (prices.length > 1)
    return names[prices[0]] === names[prices[1]] && new Set(cells.slice(1).filter(Boolean)).size === prices.length;
  // A row of units would have different values for the price and the volume.
  return cells[0] === "" && columnsNamed(body, "volume").length > 0 && new Set(cells.slice(1)).size === 1;
}

/** Whether the row holds units, or repeats the header in another language. */
function holdsUnits(cells: Cells, names: Cells): boolean {
  if (cells.some((cell) => /\d/.test(cell)) || cells.length > names.length) return false;
  const [key, price, time, date] = (["key", "price", "time", "date"] as const).map(
    (kind) => cells[columnsNamed(names, kind)[0]],
  );
  if (price !== undefined && isMissing(price)) return false;
  const isUnit = (cell = ""): boolean => /^(?:[([].*[)\]]|\p{Sc}|[A-Z]{3})$/u.test(cell);
  return (
    kindOf(price ?? "") === "price" ||
    (isUnit(price) && (key === undefined || isMissing(key) || /^[([]/.test(key))) ||
    ((time ?? date) !== undefined && !key) ||
    (Boolean(time ?? date) && isUnit(price))
  );
}
