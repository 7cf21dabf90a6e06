// Vendors' fixed layouts, whose names say too little or are absent.
import { BOOLEAN, SIDE } from "./contents.js";
import type { Table } from "./table.js";

const MAX_PRICE_RANGE = 3;

/** Layouts with no header: a letter for each column's content, and what the columns are read as. */
const UNNAMED: readonly (readonly [contents: RegExp, readAs: string])[] = [
  // Binance's trades and aggTrades, from its dumps. Those of futures have one flag less.
  [/^[ne]nn[ne]ebb?$/, "- price volume - time"],
  [/^[ne]nn[ne][ne]ebb?$/, "- price volume - - time"],
  // Binance's aggTrades, as bbgo saves them.
  [/^[ne]snne$/, "- - volume price time"],
  // Kraken's trades, from its REST API.
  [/^nnest[t_][ne]?$/, "price volume time"],
  // Trades as ccxt and freqtrade save them.
  [/^e[net][t_]snnn$/, "time - - - price volume"],
];

/** Layouts with short names. A table must have all of `signs`, since each letter alone means many things. */
const NAMED: readonly { readonly signs: string; readonly readAs: Readonly<Record<string, string>> }[] = [
  // The bars of Polygon, Alpaca, Finnhub, OANDA and TradingView.
  {
    signs: "o h l c",
    readAs: { t: "time", o: "open", h: "high", l: "low", c: "close", v: "volume", T: "key", S: "key" },
  },
  // The quotes of Polygon, and then its trades and Alpaca's.
  { signs: "t p P s S", readAs: { t: "time", p: "bid", P: "ask", T: "key" } },
  { signs: "t p s i", readAs: { t: "time", p: "price", s: "volume", T: "key", S: "key" } },
  // Binance's aggTrades, from its REST API.
  { signs: "T p q a f l", readAs: { T: "time", p: "price", q: "volume" } },
];

/** Returns whether the table has a known layout with no header. */
export function readUnnamedLayout(table: Table, columns: readonly number[]): boolean {
  const contents = columns.map((at) => letterOf(table, at)).join("");
  const readAs = UNNAMED.find(([pattern]) => pattern.test(contents))?.[1].split(" ");
  if (!readAs) return false;
  // Another program may write the same columns in another order. A price varies far less than a volume.
  const prices = table.numbers(columns[readAs.indexOf("price")]).filter((price) => price > 0);
  if (Math.max(...prices) > Math.min(...prices) * MAX_PRICE_RANGE) return false;
  readAs.forEach((name, at) => (table.readAs[columns[at]] = name));
  return true;
}

function letterOf(table: Table, at: number): string {
  const content = table.content(at);
  if (content === "empty") return "_";
  // An id such as 20240131 also reads as a date.
  if (content === "date" && table.values(at).every((cell) => /^\d+$/.test(cell))) return "n";
  if (table.values(at).every((cell) => BOOLEAN.test(cell))) return "b";
  return table.values(at).every((cell) => SIDE.test(cell)) ? "s" : content[0];
}

/** `fields` holds the last part of each name, which for a nested field leaves out its parents. */
export function readNamedLayout(table: Table, fields: readonly string[]): void {
  const layout = NAMED.find(({ signs }) => signs.split(" ").every((name) => fields.includes(name)));
  for (const [field, name] of Object.entries(layout?.readAs ?? {})) {
    const at = fields.indexOf(field);
    if (at >= 0 && (name !== "key" || table.content(at) === "text")) table.readAs[at] = name;
  }
  if (["ts_event", "rtype", "instrument_id"].every((name) => fields.includes(name))) readDatabento(table, fields);
}

/** Databento writes prices in billionths, unless it is asked for decimals. */
function readDatabento(table: Table, fields: readonly string[]): void {
  if (!fields.includes("symbol")) table.readAs[fields.indexOf("instrument_id")] = "key";
  const prices = ["price", "close", "bid_px_00"].flatMap((name) => table.values(fields.indexOf(name)));
  const areWhole = prices.every((price) => /^-?\d+$/.test(price));
  if (areWhole && prices.some((price) => price.length > 6)) table.scale = 1e-9;
}
