import { CsvError, parse } from "csv-parse/sync";
import { MAX_ROW_BYTES } from "../../shared/events/limits.js";
import { Refusal } from "../../shared/events/refusal.js";
import type { Format, RecordSink } from "./format.js";
import type { Line } from "./lines.js";

const UNCLOSED_QUOTE = new Refusal("invalid-json", "a quoted cell is not closed");
const STRAY_QUOTE = new Refusal("invalid-json", 'a quote inside a quoted cell must be doubled, as ""');

/**
 * Comma-separated values under a header. csv-parse sees one row at a time, rather than the stream: so it holds no
 * row back to look ahead, and a broken quote costs one row and not all that follow.
 */
export class CsvFormat implements Format {
  private names: string[] | null = null;
  /** The lines of a row with an open quote. */
  private open: Line[] = [];
  private openChars = 0;

  constructor(private readonly sink: RecordSink) {}

  line(line: Line): void {
    if (this.open.length === 0) {
      const cells = splitCells(line.text);
      if (cells !== UNCLOSED_QUOTE || !hasOddQuotes(line.text)) return this.row(line.fault ?? cells, line);
    }
    this.open.push(line);
    this.openChars += line.text.length + 1;
    if (this.openChars > MAX_ROW_BYTES) return this.abandonOpenRow();
    if (this.open.length === 1 || !hasOddQuotes(line.text)) return;

    const text = this.open.map((part) => part.text).join("\n");
    const cells = splitCells(text);
    if (cells instanceof Refusal) return this.abandonOpenRow();
    const lines = this.takeOpenLines();
    this.row(lines.find((part) => part.fault)?.fault ?? cells, { ...lines[0], text });
  }

  /** A price of 12 may yet become 12.5. */
  isWhole(): boolean {
    return false;
  }

  get unfinished(): Line | undefined {
    return this.open[0];
  }

  end(): void {
    while (this.open.length > 0) this.abandonOpenRow();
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

  private row(cells: string[] | Refusal, line: Line): void {
    if (this.names === null) {
      this.names = cells instanceof Refusal ? [line.text] : cells;
      return this.sink.header(this.names);
    }
    if (cells instanceof Refusal) return this.sink.reject(cells, line);
    if (cells.every((cell) => cell === "")) return this.sink.blank();
    if (cells.length !== this.names.length) {
      const detail = `the row has ${cells.length} cells, and the header ${this.names.length}`;
      return this.sink.reject(new Refusal("invalid-json", detail), line);
    }
    this.sink.record(Object.fromEntries(this.names.map((name, index) => [name, cells[index]])), line);
  }
}

function hasOddQuotes(text: string): boolean {
  return text.split('"').length % 2 === 0;
}

function splitCells(text: string, relaxQuotes: boolean = false): string[] | Refusal {
  if (!text.includes('"')) return text.split(",").map((cell) => cell.trim());
  try {
    return parse(text.trim(), { trim: true, record_delimiter: "\n", relax_quotes: relaxQuotes })[0];
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (error.code === "CSV_QUOTE_NOT_CLOSED") return UNCLOSED_QUOTE;
    // An inch mark in a cell without quotes can mean only itself.
    const inchMark = error.code === "INVALID_OPENING_QUOTE" && !relaxQuotes && !text.includes("\n");
    return inchMark ? splitCells(text, true) : STRAY_QUOTE;
  }
}
