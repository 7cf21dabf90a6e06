import { NO_ROWS, type PackedRows, RowPacker } from "../packed-rows.js";
import type { Portion } from "../portion.js";
import { compare, TimeSorter } from "./time-sorter.js";

const SAMPLE_ROWS = 4000;
/** How many steps back in time it takes to outweigh one step forward. */
const CLEAR_MAJORITY = 10;

/** Turns a file over if its newest rows come first. Sorting alone would leave rows with equal times reversed. */
export async function* oldestFirst(portions: AsyncIterable<Portion>): AsyncGenerator<Portion> {
  const head = new RowPacker();
  let sorter: TimeSorter | undefined;
  async function* pass(rows: PackedRows, isHead: boolean): AsyncGenerator<Portion> {
    if (isHead && isNewestFirst(rows)) sorter = new TimeSorter(undefined, true);
    if (sorter) await sorter.add(rows);
    else if (rows.length > 0) yield { rows, rejects: [] };
  }
  try {
    for await (const { rows, rejects } of portions) {
      if (rejects.length > 0) yield { rows: NO_ROWS, rejects };
      if (head.length >= SAMPLE_ROWS) yield* pass(rows, false);
      else {
        head.copy(rows);
        if (head.length >= SAMPLE_ROWS) yield* pass(head.packed(), true);
      }
    }
    if (head.length < SAMPLE_ROWS) yield* pass(head.packed(), true);
    for (const rows of sorter?.sorted() ?? []) yield { rows, rejects: [] };
  } finally {
    await sorter?.close();
  }
}

/** Each key is followed by itself, because a file that is sorted by key also steps back in time. */
function isNewestFirst(rows: PackedRows): boolean {
  const previous = new Map<string, number>();
  let [forward, back] = [0, 0];
  for (let at = 0; at < rows.bytes.length; at = rows.end(at)) {
    const before = previous.get(rows.key(at)) ?? at;
    const step = compare(rows, at, rows.time(before), rows.nanos(before));
    if (step > 0) forward++;
    if (step < 0) back++;
    previous.set(rows.key(at), at);
  }
  return back > forward * CLEAR_MAJORITY;
}
