import type { Refusal } from "../../../../shared/prices/events/refusal.js";
import type { Columns } from "../columns/columns.js";
import type { InputOptions } from "../options.js";

/** A row of a text file or of a sheet. */
export interface TabularRow {
  readonly line: number;
  readonly raw: string;
  readonly cells: readonly string[] | Refusal;
  /** The cells of a sheet, with numbers kept as numbers, so that no decimal mark has to be guessed. */
  readonly typed?: readonly (string | number)[];
}

export interface TabularPlan {
  readonly columns: Columns;
  readonly hasHeader: boolean;
  /** The line of the last row above the data. */
  readonly headLine: number;
  /** The number of cells in most rows. It differs from the header's if the rows end with a separator. */
  readonly usualWidth: number;
  /** A row may end after this many cells. */
  readonly leastWidth: number;
}

export interface Cells {
  readonly columns: Columns;
  readonly cells: readonly unknown[];
}

/** One record of an input, in any format. */
export interface Entry {
  readonly line: number;
  readonly raw: string;
  /** Null for a blank record. */
  readonly content: Cells | Refusal | null;
}

/** One pass over an input. */
export interface Reading {
  readonly name: string;
  readonly options: InputOptions;
  /** What was detected, such as the encoding. It goes into the line that tells the user how the input was read. */
  readonly facts: string[];
  /** Set for a file that may still grow. It is called when the end of the file is incomplete and was left unread. */
  readonly onWaiting?: (tail: "line" | "bracket") => void;
}
