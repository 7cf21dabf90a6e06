import { type Counts, noCounts } from "./counts.js";
import { HeldPortions } from "./held-portions.js";
import { PackedRows } from "../packed-rows.js";
import type { Portion } from "../portion.js";
import { type InputOptions, readInput } from "./read-input.js";
import { type Seekable, seekableSource } from "./sources/source.js";

const TAIL_BYTES = 1024 * 1024;

/** A file that may still be written to. It is always read from its first byte. */
export interface GrowingInput {
  readonly name: string;
  readonly file: Seekable;
  /** How many records to skip at the start of the file. Valid, blank and invalid records all count. */
  readonly skipRecords: number;
  /** Used instead of the current time, so that reading the same bytes again gives the same portions. */
  readonly readAtMs: number;
  /** Set to finish a part that was begun with its rows sorted by whole milliseconds, and never turned over. */
  readonly hasCoarseOrder?: boolean;
}

export interface NewRecords {
  /** Counts only the records after the skipped ones. */
  readonly counts: Counts;
  /** The bytes at the end that are not a whole record yet. */
  readonly waitingBytes: number;
  readonly portions: Iterable<Portion>;
  close(): Promise<void>;
}

/** The watcher's only way to read a file, in any format. The whole input has been read when this resolves. */
export async function readNewRecords(input: GrowingInput, options: InputOptions): Promise<NewRecords> {
  const { name, file, skipRecords, readAtMs, hasCoarseOrder } = input;
  const [counts, held] = [noCounts(), new HeldPortions()];
  let tail: "line" | "bracket" | undefined;
  const growth = { skipRecords, onWaiting: (what: typeof tail) => void (tail = what) };
  let waitingBytes = 0;
  try {
    for await (const portion of readInput(
      { source: seekableSource(name, file), growth, readingTimeMs: () => readAtMs, isSorted: !hasCoarseOrder },
      options,
      counts,
    )) {
      // Unpacking the rows drops their nanoseconds.
      await held.add(hasCoarseOrder ? { ...portion, rows: PackedRows.of([...portion.rows]) } : portion);
    }
    if (tail) waitingBytes = await tailBytes(file, tail);
  } catch (error) {
    await held.close();
    throw error;
  }
  return { counts, waitingBytes, portions: held.release(), close: () => held.close() };
}

/** The size of an unfinished last line, or of the closing bracket that is overwritten when a JSON array grows. */
async function tailBytes(file: Seekable, tail: "line" | "bracket"): Promise<number> {
  const length = Math.min(file.bytes, TAIL_BYTES);
  const bytes = await file.read(file.bytes - length, length);
  const isKept = (byte: number): boolean =>
    tail === "line" ? byte === 0x0a || byte === 0x0d : byte > 0x20 && byte !== 0x5d;
  return bytes.length - 1 - bytes.findLastIndex(isKept);
}
