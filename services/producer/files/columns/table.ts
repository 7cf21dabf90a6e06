import { Failure } from "../../../../shared/process/errors.js";
import { cleaningFields } from "../../../../shared/prices/events/cleaning.js";
import type { InputOptions } from "../options.js";
import { isMissing, readAmount } from "../values/amounts.js";
import { columnsByName, flaggedColumn } from "./by-name.js";
import { type Assumption, type Columns, NONE } from "./columns.js";
import { type Content, contentOf } from "./contents.js";
import { kindOf, wordsOf } from "./names.js";

/** The first rows of data in a file. */
export type Sample = readonly (readonly string[])[];

export const unnamed = (at: number): string => `column ${at + 1}`;

/**
 * The head of a table in any format, while its columns are worked out. A rule that has looked at the values does not
 * pick a column itself. It says what the column should have been called, and the rules for names do the rest.
 */
export class Table {
  /** The name that each column is read under. An empty one gives the column no part. */
  readonly readAs: string[];
  readonly hasHeader: boolean;
  readonly assumptions: Assumption[] = [];
  /** What a known layout says that its prices must be multiplied by. */
  scale: number | undefined;
  private found: { readAs: string[]; columns: Columns } | undefined;
  private readonly contents = new Map<number, Content>();

  constructor(
    readonly fileName: string,
    readonly names: readonly string[],
    readonly sample: Sample,
    readonly options: InputOptions,
    readonly isTabular: boolean,
  ) {
    this.readAs = [...names];
    // The rows of a JSON document may have no names, and yet have a key from the object around them.
    this.hasHeader =
      names[0] !== unnamed(0) || names.some((name, at) => name !== unnamed(at) && kindOf(name) !== "key");
  }

  get columns(): Columns {
    const { names, options, isTabular, readAs } = this;
    // The rules ask for this far more often than they rename a column.
    if (!this.found?.readAs.every((name, at) => name === readAs[at])) {
      this.found = { readAs: [...readAs], columns: columnsByName(names, options, isTabular, readAs) };
    }
    return this.found.columns;
  }

  get isTimed(): boolean {
    const { time, date } = this.columns;
    return time !== NONE || date !== NONE;
  }

  /** A column's cell in each row. */
  column(at: number): string[] {
    return this.sample.map((row) => row[at] ?? "");
  }

  /** A column's cells that are not missing. */
  values(at: number): string[] {
    return this.column(at).filter((cell) => !isMissing(cell));
  }

  /** A column's number in each row, or NaN. It may have the wrong decimal mark, so it serves only as evidence. */
  numbers(at: number): number[] {
    return this.column(at)
      .map(readAmount)
      .map(({ point, comma }) => point ?? comma ?? NaN);
  }

  content(at: number): Content {
    if (!this.contents.has(at)) this.contents.set(at, contentOf(this.column(at)));
    return this.contents.get(at)!;
  }

  /** Whether the words of a column's name match. */
  isCalled(at: number, words: RegExp): boolean {
    return words.test(wordsOf(this.names[at] ?? ""));
  }

  /** The columns with one of these contents that have no part yet, and that no flag names. */
  unused(...contents: Content[]): number[] {
    const { key, time, date, text, series } = this.columns;
    const { groupField = [], measure } = this.options;
    const flags = [cleaningFields(this.options), groupField, measure].flat();
    const used = [key, time, date, text, series[0].price, series[0].volume];
    used.push(...flags.map((flag) => flaggedColumn(this.names, flag)));
    return [...this.names.keys()].filter((at) => !used.includes(at) && contents.includes(this.content(at)));
  }

  namesOf(columns: readonly number[]): string[] {
    return columns.map((at) => this.names[at]);
  }

  refusal(cause: string): Failure {
    return new Failure(`${this.fileName} ${cause}`);
  }
}
