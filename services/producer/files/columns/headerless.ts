import { readAmount } from "../values/amounts.js";
import { NONE } from "./columns.js";
import { NO_SYMBOL, SYMBOL } from "./contents.js";
import { readUnnamedLayout } from "./known-layouts.js";
import { DATE_OF_CLOCK } from "./by-name.js";
import { type Table, unnamed } from "./table.js";

/** The usual order, and those of Coinbase, and of Bitfinex and KuCoin. */
const BAR_ORDERS = ["open high low close", "low high open close", "open close high low"].map((each) => each.split(" "));
const MAX_SPREAD = { doubtful: 0.02, usual: 0.5 };
const ENOUGH_ROWS = 5;

/** For a table with no header: names the columns by their values. It names a price only in a well-known layout. */
export function nameColumns(table: Table): void {
  const { names, readAs, sample, options } = table;
  if (
    readUnnamedLayout(
      table,
      [...names.keys()].filter((at) => names[at] === unnamed(at)),
    )
  )
    return;
  nameTime(table);
  const numbers = table.unused("number", "epoch");
  const key = table.unused("text").find((at) => {
    const isSymbol = at < (numbers[0] ?? Infinity) || sample.every((row) => SYMBOL.test(row[at]));
    return isSymbol && table.values(at).some((cell) => !NO_SYMBOL.test(cell));
  });
  if (key !== undefined && table.columns.key === NONE) readAs[key] = "key";

  const { time, date, series } = table.columns;
  if (series[0].price !== NONE) return;
  const followsTime = table.isTimed && Math.max(time, date) < numbers[0];
  const parts = numbers.length === 1 ? ["price"] : followsTime ? partsOf(table, numbers) : [];
  if (options.priceField === undefined || parts.includes("bid"))
    parts.forEach((name, at) => (readAs[numbers[at]] = name));
}

function nameTime(table: Table): void {
  const { readAs, sample, options } = table;
  const [date] = table.unused("date");
  if (options.timeField !== undefined) {
    if (date !== undefined && table.content(table.columns.time) === "clock") readAs[date] = DATE_OF_CLOCK;
  } else if (date === undefined) {
    // A trade id can look like epoch seconds, but not like ms, µs or ns. So the longer numbers come first.
    const epochs = table.unused("epoch");
    const time = epochs.find((at) => sample[0][at]?.length > 12) ?? epochs.at(0);
    if (time !== undefined) readAs[time] = "time";
  } else {
    const isCompact = sample.every((row) => /^[0-2]\d[0-5]\d[0-5]\d$/.test(row[date + 1]));
    const clock = isCompact ? date + 1 : table.unused("clock").at(0);
    readAs[date] = "date";
    if (clock !== undefined) readAs[clock] = "time";
  }
}

/** What the numbers after the time are, or nothing if that is not clear. */
function partsOf(table: Table, columns: readonly number[]): string[] {
  for (const mark of ["point", "comma"] as const) {
    const rows = table.sample
      .map((row) => columns.map((at) => readAmount(row[at] ?? "")[mark] ?? Infinity))
      .filter((row) => !row.slice(0, 4).some(Number.isNaN));
    const parts = columns.length >= 4 ? asBars(rows) : undefined;
    const found = parts ?? (columns.length <= 4 ? asQuotes(rows) : undefined);
    if (found) return found.slice(0, columns.length);
  }
  return columns.length === 2 ? ["price", "volume"] : [];
}

function asBars(rows: number[][]): string[] | undefined {
  const fits = (order: string[], others: string[]): boolean =>
    rows.every((row) => {
      const [low, high, ...within] = ["low", "high", ...others].map((part) => row[order.indexOf(part)]);
      return Number.isFinite(high) && within.every((price) => price >= low && price <= high);
    });
  const order = BAR_ORDERS.find((each) => fits(each, ["open", "close"]));
  // Kraken puts the bar's mean price before its volume.
  const hasMean = order && rows[0]?.length > 5 && fits([...order, "mean"], ["mean"]);
  return order && [...order, ...(hasMean ? ["mean"] : []), "volume"];
}

/** A bid and an ask are close together, and seldom cross. A price and a volume may be so by chance, in a few rows. */
function asQuotes(rows: number[][]): string[] | undefined {
  const seconds = rows.map((row) => row[1]);
  const areWhole = seconds.every(Number.isInteger);
  if (areWhole && (rows.length < ENOUGH_ROWS || new Set(seconds).size === 1)) return undefined;
  const maxSpread = areWhole || rows.length < ENOUGH_ROWS ? MAX_SPREAD.doubtful : MAX_SPREAD.usual;
  const isSpread = (bid: number, ask: number): boolean => ask >= bid && ask / bid <= 1 + maxSpread;
  const fits = (bid: number, ask: number): boolean =>
    rows.filter((row) => isSpread(row[bid], row[ask])).length >= rows.length * 0.8;
  return fits(0, 1) ? ["bid", "ask"] : fits(1, 0) ? ["ask", "bid"] : undefined;
}
