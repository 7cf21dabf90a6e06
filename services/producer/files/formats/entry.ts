import type { Refusal } from "../../../../shared/prices/events/refusal.js";
import type { Columns } from "../columns/columns.js";
import type { InputOptions } from "../options.js";

/** A row of a text file or of a sheet. */
export interface TabularRow {
  readonly line: number;
  readonly raw: string;
  readonly cells: readonly string[] | Refusal;
  /** A sheet's cells with its numbers as numbers, where no decimal mark is in doubt. */
  readonly typed?: readonly (string | number)[];
}

export interface Cells {
  readonly columns: Columns;
  readonly cells: readonly unknown[];
}

/** One record of an input, in any format. */
export interface Entry {
  readonly line: number;
  readonly raw: string;
  /** Null for a blank. */
  readonly content: Cells | Refusal | null;
}

/** One pass over an input. */
export interface Reading {
  readonly name: string;
  readonly options: InputOptions;
  /** What was detected, for the line that tells how the input was read. */
  readonly facts: string[];
  /** Set for a file that may still grow. It is told when the end is no whole record, and so was left unread. */
  readonly onWaiting?: (tail: "line" | "bracket") => void;
}
