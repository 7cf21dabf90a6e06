import { stringify } from "csv-stringify/sync";
import type {
  CandleResult,
  FormingResult,
  RankingResult,
  ResultName,
} from "../../../shared/prices/messages/results.js";
import { parseIndicator } from "../../windower/indicators/indicator-spec.js";

type Row = Map<string, unknown>;

/** Columns that the first message may lack. */
const OPTIONAL_COLUMNS: Partial<Record<ResultName, string[]>> = { changes: ["outOfOrder"] };

/** A nested field gets its path as its name, as in `measures.spread.mean`. */
function flatten(value: object, prefix = "", row: Row = new Map()): Row {
  for (const [name, field] of Object.entries(value) as [string, unknown][]) {
    if (typeof field === "object" && field !== null) flatten(field, `${prefix}${name}.`, row);
    else row.set(prefix + name, field);
  }
  return row;
}

function candleRow({ indicators = {}, ...candle }: CandleResult): Row {
  const row = flatten(candle);
  // A spreadsheet reads this form as a time.
  row.set(
    "startUtc",
    new Date(candle.start)
      .toISOString()
      .replace("T", " ")
      .replace(/(?:\.000)?Z/, ""),
  );
  for (const [spec, value] of Object.entries(indicators)) {
    const { lines } = parseIndicator(spec);
    if (!lines) row.set(spec, value);
    for (const line of lines ?? []) row.set(`${spec}.${line}`, (value as Record<string, number> | null)?.[line]);
  }
  return row;
}

function rowsOf(name: ResultName, message: object): Row[] {
  if (name === "candles") return [candleRow(message as CandleResult)];
  if (name === "forming") {
    const { time, candles } = message as FormingResult;
    return Object.values(candles).map((candle) => candleRow(candle).set("time", time));
  }
  if (name !== "rankings") return [flatten(message)];
  const { ranking, top } = message as RankingResult;
  return top.map((entry, i) => flatten({ ranking, place: i + 1, ...entry }));
}

/** Turns one result's JSON Lines into CSV. The header comes from the first lines that it gets. */
export class CsvTable {
  private columns: string[] | undefined;
  private readonly known = new Set<string>();

  constructor(
    private readonly name: ResultName,
    private readonly warn: (message: string) => void,
  ) {}

  /** Makes room for the fields of these lines. It has no effect once the header is written. */
  learn(lines: string): void {
    if (!this.columns) for (const row of this.rows(lines)) for (const column of row.keys()) this.known.add(column);
  }

  format(lines: string): string {
    const rows = this.rows(lines);
    if (rows.length === 0) return "";
    const isFirst = !this.columns;
    if (isFirst) {
      this.learn(lines);
      for (const column of OPTIONAL_COLUMNS[this.name] ?? []) this.known.add(column);
    }
    const columns = (this.columns ??= [...this.known]);
    for (const column of rows.flatMap((row) => [...row.keys()])) {
      if (this.known.has(column)) continue;
      this.known.add(column);
      this.warn(`The field ${JSON.stringify(column)} came after the header, and is left out.`);
    }
    const records = rows.map((row) => columns.map((column) => row.get(column)));
    return stringify(isFirst ? [columns, ...records] : records, {
      // Text that a spreadsheet would run as a formula gets an apostrophe before it.
      escape_formulas: true,
      // Some spreadsheets split at these.
      quoted_match: /[;\t\r]/,
      cast: { boolean: String },
    });
  }

  private rows(lines: string): Row[] {
    return lines.split("\n").flatMap((line) => (line === "" ? [] : rowsOf(this.name, JSON.parse(line) as object)));
  }
}
