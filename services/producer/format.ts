import type { Refusal } from "../../shared/events/refusal.js";
import type { Line } from "./lines.js";

/** Receives what a format finds in the lines of one input. */
export interface RecordSink {
  /** The names that every record will have, where the format says so beforehand. */
  header(names: readonly string[]): void;
  record(record: unknown, line: Line): void;
  blank(): void;
  reject(refusal: Refusal, line: Line): void;
}

export interface Format {
  line(line: Line): void;
  /** Whether a last line with no line feed is sure to be whole. */
  isWhole(line: Line): boolean;
  /** The first line of a record that more lines must finish. */
  readonly unfinished?: Line;
  end(): void;
}
