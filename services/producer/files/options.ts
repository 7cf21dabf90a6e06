import type { Layout, Reject } from "../../../shared/prices/events/event.js";

export type DateOrder = "dmy" | "mdy" | "ymd";
export type DecimalMark = "point" | "comma";

/** Commas come last, since they also stand in numbers and dates. */
export const DELIMITERS = { tab: "\t", semicolon: ";", pipe: "|", comma: "," };

export interface InputOptions extends Layout {
  /** The key of rows that have none. */
  key?: string;
  /** These six are detected when they are not given. */
  dateOrder?: DateOrder;
  decimal?: DecimalMark;
  encoding?: string;
  delimiter?: string;
  sheet?: string;
  wide?: boolean;
  /** The guard's limit: invalid rows for each valid one. */
  maxInvalid: number;
  say(line: string): void;
  /** Told as soon as a row is found bad. The reject itself comes with the portions. */
  onReject(reject: Reject): void;
  /** Told often, while a file is read. */
  onProgress?(name: string, share: number): void;
}
