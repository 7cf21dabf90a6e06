import { createReadStream } from "node:fs";
import type { Readable } from "node:stream";
import { getSystemErrorMap } from "node:util";
import { Failure, messageOf } from "../../shared/errors/errors.js";
import { readInput, type Counts, type InputOptions } from "./read-input.js";
import type { Row } from "./row.js";
import { TimeSorter } from "./time-sorter.js";

export type { Counts, InputOptions, Row };

export interface Inputs {
  /** Final for files; stdin adds to them as it is read. */
  readonly counts: Counts;
  /** The rows of all files in time order, then those of stdin as they arrive. Can be iterated once. */
  readonly batches: AsyncIterable<Row[]>;
  /** Frees the sort's files, and ends a wait for stdin. */
  close(): Promise<void>;
}

/** Reads every file to its end before it returns, so that a caller can refuse them before publishing anything. */
export async function openInputs(paths: string[], options: InputOptions, stdin?: Readable): Promise<Inputs> {
  const counts: Counts = { valid: 0, blank: 0, invalid: 0, reasons: new Map() };
  const sorter = new TimeSorter();
  // One instant for all rows without a time: a clock that stepped back would reorder them.
  const openedMs = Date.now();
  try {
    for (const name of paths.filter((path) => path !== "-")) {
      const input = { name, chunks: chunksOf(name, createReadStream(name)), readingTimeMs: () => openedMs };
      for await (const rows of readInput(input, options, counts)) await sorter.add(rows);
    }
  } catch (error) {
    await sorter.close();
    throw error;
  }

  const stream = paths.includes("-") ? (stdin ?? process.stdin) : null;
  let closed = false;
  async function* batches(): AsyncGenerator<Row[]> {
    try {
      yield* sorter.sorted();
      if (!stream) return;
      yield* readInput({ name: "stdin", chunks: chunksOf("stdin", stream), readingTimeMs: Date.now }, options, counts);
    } catch (error) {
      if (!closed) throw error;
    }
  }
  async function close(): Promise<void> {
    closed = true;
    stream?.destroy();
    await sorter.close();
  }
  return { counts, batches: batches(), close };
}

async function* chunksOf(name: string, stream: Readable): AsyncGenerator<Buffer> {
  try {
    yield* stream as AsyncIterable<Buffer>;
  } catch (error) {
    const { code, errno = 0 } = error as NodeJS.ErrnoException;
    const cause = code === "EISDIR" ? "it is a folder" : getSystemErrorMap().get(errno)?.[1];
    throw new Failure(`Cannot read ${name}: ${cause ?? messageOf(error)}`);
  }
}
