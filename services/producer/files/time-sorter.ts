import { tmpdir } from "node:os";
import { Failure, messageOf } from "../../../shared/process/errors.js";
import { NO_ROWS, PackedRows, RowPacker } from "../packed-rows.js";
import { SpilledRun } from "./spilled-run.js";

const RUN_BYTES = 48 * 1024 * 1024;
const SMALL_BYTES = 1024 * 1024;
/** A merge holds about two batches for each run. */
const BATCH_BYTES = 64 * 1024;

/** No batch is empty, and each is valid only until the next is asked for. */
type Batches = IterableIterator<PackedRows>;

/**
 * An external merge sort by the full time. Rows are collected in memory, and each full run is sorted and written to disk.
 * Rows that are already in order are neither sorted nor merged.
 */
export class TimeSorter {
  private held = new RowPacker();
  private isOrdered: boolean;
  private lastTime = -Infinity;
  private lastNanos = 0;
  private readonly runs: SpilledRun[] = [];

  /** Rows with equal times keep their order, unless `reversesTies` is set. */
  constructor(
    private readonly runBytes: number = RUN_BYTES,
    private readonly reversesTies = false,
  ) {
    this.isOrdered = !reversesTies;
  }

  async add(rows: PackedRows): Promise<void> {
    if (this.held.length > 0 && this.held.writer.length + rows.bytes.length > this.runBytes) await this.spill();
    const { writer } = this.held;
    // Growing step by step would copy it all again. Memory that is not written to costs nothing.
    if (writer.length > SMALL_BYTES) writer.reserve(Math.min(this.runBytes, RUN_BYTES) - writer.length);
    this.held.copy(rows);
    for (let at = 0; this.isOrdered && at < rows.bytes.length; at = rows.end(at)) {
      this.isOrdered = compare(rows, at, this.lastTime, this.lastNanos) >= 0;
      this.lastTime = rows.time(at);
      this.lastNanos = rows.nanos(at);
    }
  }

  *sorted(): Generator<PackedRows> {
    const runs = [...this.runs.map((run) => run.read()), this.sortHeld()];
    if (this.isOrdered) for (const run of runs) yield* run;
    else yield* mergeAll(this.reversesTies ? runs.reverse() : runs);
  }

  async close(): Promise<void> {
    this.held = new RowPacker();
    await Promise.all(this.runs.splice(0).map((run) => run.close()));
  }

  private sortHeld(): Batches {
    return this.isOrdered ? cut(this.held.take()) : sort(this.held.take(), this.reversesTies);
  }

  private async spill(): Promise<void> {
    try {
      const run = await SpilledRun.create();
      this.runs.push(run);
      for (const rows of this.sortHeld()) run.write(rows);
    } catch (error) {
      throw new Failure(`Cannot sort the input in ${tmpdir()} (TMPDIR names another folder): ${messageOf(error)}`);
    }
  }
}

/** Below 0 if the row is earlier than the given time, and above 0 if it is later. */
export function compare(rows: PackedRows, at: number, time: number, nanos: number): number {
  return rows.time(at) - time || rows.nanos(at) - nanos;
}

function* cut(rows: PackedRows): Batches {
  for (let start = 0; start < rows.bytes.length;) {
    let [end, count] = [start, 0];
    for (; end < rows.bytes.length && end - start < BATCH_BYTES; count++) end = rows.end(end);
    yield new PackedRows(rows.bytes.subarray(start, end), count);
    start = end;
  }
}

function* sort(rows: PackedRows, reversesTies: boolean): Batches {
  const starts = new Uint32Array(rows.length);
  const times = new Float64Array(rows.length);
  const nanos = new Int32Array(rows.length);
  const order: number[] = [];
  for (let row = 0, at = 0; row < rows.length; row++, at = rows.end(at)) {
    starts[row] = at;
    times[row] = rows.time(at);
    nanos[row] = rows.nanos(at);
    order.push(row);
  }
  if (reversesTies) order.reverse();
  order.sort((a, b) => (times[a] < times[b] ? -1 : times[a] > times[b] ? 1 : nanos[a] - nanos[b]));
  const batch = new RowPacker();
  for (let next = 0; next < order.length;) {
    for (; next < order.length && batch.writer.length < BATCH_BYTES; next++) {
      const at = starts[order[next]];
      batch.copy(rows, at, rows.end(at), 1);
    }
    yield batch.take();
  }
}

function mergeAll(runs: Batches[]): Batches {
  const half = runs.length >> 1;
  return half === 0 ? runs[0] : merge(mergeAll(runs.slice(0, half)), mergeAll(runs.slice(half)));
}

/** `earlier` wins ties. */
function* merge(earlier: Batches, later: Batches): Batches {
  const [left, right] = [new Cursor(earlier), new Cursor(later)];
  const batch = new RowPacker();
  while (Math.min(left.time, right.time) < Infinity) {
    if ((left.time - right.time || left.nanos - right.nanos) <= 0) left.moveTo(batch, right, true);
    else right.moveTo(batch, left, false);
    if (batch.writer.length >= BATCH_BYTES) yield batch.take();
  }
  if (batch.length > 0) yield batch.take();
}

class Cursor {
  /** Of the next row. Infinity at the end. */
  time = Infinity;
  nanos = 0;
  private rows = NO_ROWS;
  private at = 0;

  constructor(private readonly batches: Batches) {
    this.goTo(0);
  }

  /** Moves the rows of the current batch that come before the next row of `other`. */
  moveTo(batch: RowPacker, other: Cursor, winsTies: boolean): void {
    const { rows, at } = this;
    let [end, count] = [at, 0];
    for (; end < rows.bytes.length && compare(rows, end, other.time, other.nanos) < Number(winsTies); count++) {
      end = rows.end(end);
    }
    batch.copy(rows, at, end, count);
    this.goTo(end);
  }

  private goTo(at: number): void {
    this.at = at;
    if (at === this.rows.bytes.length) {
      const next = this.batches.next();
      [this.rows, this.at] = [next.done ? NO_ROWS : next.value, 0];
    }
    this.time = this.rows === NO_ROWS ? Infinity : this.rows.time(this.at);
    this.nanos = this.rows === NO_ROWS ? 0 : this.rows.nanos(this.at);
  }
}
