import { type Counts, noCounts } from "./counts.js";
import { HeldPortions } from "./held-portions.js";
import type { Portion } from "../portion.js";
import { type InputOptions, readInput } from "./read-input.js";
import { type Seekable, seekableSource } from "./sources/source.js";

const TAIL_BYTES = 1024 * 1024;

/** A file that may still be written to, from its first byte. */
export interface GrowingInput {
  readonly name: string;
  readonly file: Seekable;
  /** The records, valid, blank or invalid, to pass over in file order. */
  readonly skipRecords: number;
  /** Stands in for the clock, so that reading the same bytes again gives the same portions. */
  readonly readAtMs: number;
}

export interface NewRecords {
  /** Of the records after those that were skipped. */
  readonly counts: Counts;
  /** The bytes at the end that are not a whole record yet. */
  readonly waitingBytes: number;
  readonly portions: AsyncIterable<Portion>;
  close(): Promise<void>;
}

/** All that the watcher knows of file formats. Has read the input to its end when it resolves. */
export async function readNewRecords(input: GrowingInput, options: InputOptions): Promise<NewRecords> {
  const { name, file, skipRecords, readAtMs } = input;
  const [counts, held] = [noCounts(), new HeldPortions()];
  let tail: "line" | "bracket" | undefined;
  const growth = { skipRecords, onWaiting: (what: typeof tail) => void (tail = what) };
  let waitingBytes = 0;
  try {
    for await (const portion of readInput(
      { source: seekableSource(name, file), growth, readingTimeMs: () => readAtMs },
      options,
      counts,
    )) {
      await held.add(portion);
    }
    if (tail) waitingBytes = await tailBytes(file, tail);
  } catch (error) {
    await held.close();
    throw error;
  }
  return { counts, waitingBytes, portions: held.release(), close: () => held.close() };
}

/** The size of an unended last line, or of the bracket that a longer JSON array will overwrite. */
async function tailBytes(file: Seekable, tail: "line" | "bracket"): Promise<number> {
  const length = Math.min(file.bytes, TAIL_BYTES);
  const bytes = await file.read(file.bytes - length, length);
  const isKept = (byte: number): boolean =>
    tail === "line" ? byte === 0x0a || byte === 0x0d : byte > 0x20 && byte !== 0x5d;
  return bytes.length - 1 - bytes.findLastIndex(isKept);
}
