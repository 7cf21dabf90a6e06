import type { Readable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { Failure } from "../../../shared/process/errors.js";
import { type Counts, noCounts, sumCounts } from "./counts.js";
import { type CountedInput, guard } from "./guard.js";
import { HeldPortions } from "./held-portions.js";
import { MAX_BODY_ROWS, MAX_BODY_UNPACKED_BYTES } from "./limits.js";
import { RowPacker } from "../packed-rows.js";
import type { KeyedReject, Portion } from "../portion.js";
import { readInput, type InputOptions } from "./read-input.js";
import { bufferSource, streamSource, withFile } from "./sources/source.js";

/** Kafka is asked once for each portion, and a few large requests are faster than many small ones. */
const PORTION_BYTES = 320 * 1024;

export interface Inputs {
  /** The counts of the files are final. Those of stdin are added as it is read. */
  readonly counts: Counts;
  /** The files' rejects, then their rows in time order, then stdin as it arrives. Can be iterated only once. */
  readonly portions: AsyncIterable<Portion>;
  /** Throws if the rows read from stdin so far fail the guard. */
  judgeStdin(): void;
  /** Closes the temporary files of the sort, and stops waiting for stdin. */
  close(): Promise<void>;
}

/** Reads and checks every file before it returns, so that no row of a refused file is passed on. */
export async function openInputs(paths: string[], options: InputOptions, stdin?: Readable): Promise<Inputs> {
  const files: CountedInput[] = paths.filter((path) => path !== "-").map((name) => ({ name, counts: noCounts() }));
  const piped: CountedInput = { name: "stdin", counts: noCounts() };
  const held = new HeldPortions();
  // All rows without a time get the same one. Otherwise a system clock that steps back would reorder them.
  const openedMs = Date.now();
  try {
    for (const { name, counts } of files) {
      const onProgress = (share: number): void => options.onProgress?.(name, share);
      await withFile(name, onProgress, async (source) => {
        const input = { source, readingTimeMs: () => openedMs, isSorted: true };
        for await (const portion of readInput(input, options, counts)) await held.add(portion);
      });
    }
    guard(files, options.maxInvalid, "No rows were used.");
  } catch (error) {
    await held.close();
    throw error;
  }

  const stream = paths.includes("-") ? (stdin ?? process.stdin) : null;
  let closed = false;
  async function* portions(): AsyncGenerator<Portion> {
    try {
      for (const portion of held.release(PORTION_BYTES)) {
        yield { ...portion, isFollowed: !stream };
        // Nothing here waits, so timers and signals would get no turn.
        await setImmediate();
        if (closed) return;
      }
      if (!stream) return;
      const { name, counts } = piped;
      yield* readInput({ source: streamSource(name, stream), readingTimeMs: Date.now }, options, counts);
    } catch (error) {
      if (!closed) throw error;
    }
  }
  return {
    get counts() {
      return sumCounts([...files, piped].map(({ counts }) => counts));
    },
    portions: portions(),
    judgeStdin: () => guard([piped], options.maxInvalid, "Its valid rows were used as they came."),
    async close() {
      closed = true;
      stream?.destroy();
      await held.close();
    },
  };
}

/** Reads an input that is already in memory, and keeps its rows in order. The caller must apply the guard. */
export async function readBody(
  name: string,
  body: Buffer,
  options: InputOptions,
): Promise<Portion & { counts: Counts }> {
  const [counts, readMs] = [noCounts(), Date.now()];
  const rows = new RowPacker();
  const rejects: KeyedReject[] = [];
  const input = {
    source: bufferSource(name, body),
    readingTimeMs: () => readMs,
    maxUnpackedBytes: MAX_BODY_UNPACKED_BYTES,
  };
  for await (const portion of readInput(input, options, counts)) {
    rows.copy(portion.rows);
    for (const reject of portion.rejects) rejects.push(reject);
    if (counts.valid + counts.invalid > MAX_BODY_ROWS)
      throw new Failure(`${name} has over ${MAX_BODY_ROWS} rows: send it in parts`);
  }
  return { rows: rows.packed(), rejects, counts };
}
