import { CsvError, parse } from "csv-parse/sync";
import { MAX_ROW_BYTES } from "../../../../shared/prices/events/limits.js";
import { Refusal } from "../../../../shared/prices/events/refusal.js";
import type { Line } from "../text/lines.js";
import type { TabularRow } from "./entry.js";

const UNCLOSED_QUOTE = new Refusal("invalid-json", "a quoted cell is not closed");
const STRAY_QUOTE = new Refusal("invalid-json", 'a quote inside a quoted cell must be doubled, as ""');

/**
 * Splits lines into cells. csv-parse gets one row at a time instead of the whole stream. That way it cannot delay a row
 * to look ahead, and a broken quote spoils only one row, not all the rows after it.
 */
export class CsvSplitter {
  private rows: TabularRow[] = [];
  /** The lines of a row with an open quote. */
  private open: Line[] = [];
  private openChars = 0;

  constructor(private readonly delimiter: string) {}

  /** The first line of a row that is still waiting for its closing quote. */
  get unfinished(): Line | undefined {
    return this.open[0];
  }

  split(lines: readonly Line[]): TabularRow[] {
    for (const line of lines) this.line(line);
    return this.rows.splice(0);
  }

  end(): TabularRow[] {
    while (this.open.length > 0) this.abandonOpenRow();
    return this.rows.splice(0);
  }

  private line(line: Line): void {
    if (this.open.length === 0) {
      const cells = splitCells(line.text, this.delimiter);
      if (cells !== UNCLOSED_QUOTE || !hasOddQuotes(line.text)) return this.row(line.fault ?? cells, line);
    }
    this.open.push(line);
    this.openChars += line.text.length + 1;
    if (this.openChars > MAX_ROW_BYTES) return this.abandonOpenRow();
    if (this.open.length === 1 || !hasOddQuotes(line.text)) return;

    const text = this.open.map((part) => part.text).join("\n");
    const cells = splitCells(text, this.delimiter);
    if (cells instanceof Refusal) return this.abandonOpenRow();
    const lines = this.takeOpenLines();
    this.row(lines.find((part) => part.fault)?.fault ?? cells, { ...lines[0], text });
  }

  private takeOpenLines(): Line[] {
    this.openChars = 0;
    return this.open.splice(0);
  }

  private abandonOpenRow(): void {
    const [first, ...rest] = this.takeOpenLines();
    this.row(first.fault ?? UNCLOSED_QUOTE, first);
    for (const line of rest) this.line(line);
  }

  private row(cells: string[] | Refusal, { number, text }: Line): void {
    this.rows.push({ line: number, raw: text, cells });
  }
}

function hasOddQuotes(text: string): boolean {
  return text.split('"').length % 2 === 0;
}

export function splitCells(text: string, delimiter: string): string[] | Refusal {
  if (text.length > MAX_ROW_BYTES) return new Refusal("too-large", `the row is over ${MAX_ROW_BYTES} bytes`);
  if (!text.includes('"')) return text.split(delimiter).map((cell) => cell.trim());
  return splitSimplyQuoted(text, delimiter) ?? parseCells(text, delimiter);
}

/** The fast path for quotes that only wrap whole cells. Setting up csv-parse costs far more than reading a row. */
function splitSimplyQuoted(text: string, delimiter: string): string[] | undefined {
  const cells: string[] = [];
  for (let at = 0; at <= text.length;) {
    const isQuoted = text[at] === '"';
    let end = isQuoted ? text.indexOf('"', at + 1) + 1 : text.indexOf(delimiter, at);
    if (end < 0) end = text.length;
    if (isQuoted && (end === 0 || (end < text.length && text[end] !== delimiter))) return undefined;
    const cell = isQuoted ? text.slice(at + 1, end - 1) : text.slice(at, end);
    if (cell.includes('"')) return undefined;
    cells.push(cell.trim());
    at = end + 1;
  }
  return cells;
}

function parseCells(text: string, delimiter: string, relaxQuotes: boolean = false): string[] | Refusal {
  try {
    const [cells] = parse(text, { delimiter, trim: true, record_delimiter: "\n", relax_quotes: relaxQuotes });
    return cells.map((cell) => cell.trim());
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (error.code === "CSV_QUOTE_NOT_CLOSED") return UNCLOSED_QUOTE;
    // A quote inside an unquoted cell, such as an inch mark, can only be a literal character.
    const inchMark = error.code === "INVALID_OPENING_QUOTE" && !relaxQuotes && !text.includes("\n");
    return inchMark ? parseCells(text, delimiter, true) : STRAY_QUOTE;
  }
}
