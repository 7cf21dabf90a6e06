import { type Counts, noCounts } from "./counts.js";
import { HeldPortions } from "./held-portions.js";
import type { Portion } from "./portion.js";
import { type InputOptions, readInput } from "./read-input.js";

/** A file that may still be written to, from its first byte. */
export interface GrowingInput {
  readonly name: string;
  readonly chunks: AsyncIterable<Buffer>;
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
  const { name, chunks, skipRecords, readAtMs } = input;
  const [counts, held] = [noCounts(), new HeldPortions()];
  const growth = { skipRecords, waitingBytes: 0 };
  try {
    for await (const portion of readInput({ name, chunks, growth, readingTimeMs: () => readAtMs }, options, counts)) {
      await held.add(portion);
    }
  } catch (error) {
    await held.close();
    throw error;
  }
  return { counts, waitingBytes: growth.waitingBytes, portions: held.release(), close: () => held.close() };
}
