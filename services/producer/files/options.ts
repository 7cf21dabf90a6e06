import type { Layout, Reject } from "../../../shared/prices/events/event.js";

export type DateOrder = "dmy" | "mdy" | "ymd";
export type DecimalMark = "point" | "comma";

/** The comma comes last, because commas also appear in numbers and dates. */
export const DELIMITERS = { tab: "\t", semicolon: ";", pipe: "|", comma: "," };

export interface InputOptions extends Layout {
  /** The key for rows that have none. */
  key?: string;
  /** These six are detected when they are not given. */
  dateOrder?: DateOrder;
  decimal?: DecimalMark;
  encoding?: string;
  delimiter?: string;
  sheet?: string;
  wide?: boolean;
  /** Set for a request, which cannot be given a flag. A field that only might be the time is then left alone. */
  isRequest?: boolean;
  /** Set if the rows go to a pipeline in this process. They may then be bare, as `PackedRows` describes. */
  staysInProcess?: boolean;
  /** The guard's limit, as the number of invalid rows per valid row. */
  maxInvalid: number;
  say(line: string): void;
  /** Called as soon as a bad row is found. The reject is also delivered later, in a portion. */
  onReject(reject: Reject): void;
  /** Called if a file has columns for an open, a high and a low, but these settings do not use them. */
  onUnusedBars?: (advice: string) => void;
  /** Called often while a file is read. `share` runs from 0 to 1. */
  onProgress?(name: string, share: number): void;
}
