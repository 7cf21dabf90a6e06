import { mkdtemp, open, rm, type FileHandle } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { StringDecoder } from "node:string_decoder";
import { Failure, messageOf } from "../../../shared/process/errors.js";
import type { Row } from "../row.js";

const RUN_BYTES = 48 * 1024 * 1024;
/** Roughly the memory that a row's object and strings need, in addition to their characters. */
const ROW_OVERHEAD_BYTES = 200;
const BATCH_ROWS = 1024;
const READ_BYTES = 32 * 1024;

type Batches = AsyncIterableIterator<Row[]> | IterableIterator<Row[]>;

/**
 * A stable external merge sort by time. Rows are collected in memory, and each full run is sorted and written to disk.
 */
export class TimeSorter {
  private rows: Row[] = [];
  private heldBytes = 0;
  private readonly runs: FileHandle[] = [];

  constructor(private readonly runBytes: number = RUN_BYTES) {}

  async add(rows: readonly Row[]): Promise<void> {
    for (const row of rows) {
      this.rows.push(row);
      this.heldBytes += row.json.length + ROW_OVERHEAD_BYTES;
      if (this.heldBytes >= this.runBytes) await this.spill();
    }
  }

  async *sorted(): AsyncGenerator<Row[]> {
    yield* mergeAll([...this.runs.map(readRun), this.takeSorted()]);
  }

  async close(): Promise<void> {
    this.rows = [];
    await Promise.all(this.runs.splice(0).map((run) => run.close()));
  }

  private *takeSorted(): Generator<Row[]> {
    const rows = this.rows.sort((a, b) => a.time - b.time);
    this.rows = [];
    this.heldBytes = 0;
    for (let at = 0; at < rows.length; at += BATCH_ROWS) yield rows.slice(at, at + BATCH_ROWS);
  }

  private async spill(): Promise<void> {
    try {
      const folder = await mkdtemp(join(tmpdir(), "pricestream-sort-"));
      const run = await open(join(folder, "run"), "w+");
      this.runs.push(run);
      // An open file stays usable after it is deleted. Delete it now, so that a killed process leaves nothing behind.
      await rm(folder, { recursive: true });
      for (const rows of this.takeSorted()) {
        await run.appendFile(rows.map(({ time, key, json }) => `${time}\t${JSON.stringify(key)}\t${json}\n`).join(""));
      }
    } catch (error) {
      throw new Failure(`Cannot sort the input in ${tmpdir()} (TMPDIR names another folder): ${messageOf(error)}`);
    }
  }
}

async function* readRun(run: FileHandle): AsyncGenerator<Row[]> {
  const decoder = new StringDecoder();
  let unfinished = "";
  for await (const chunk of chunksOf(run)) {
    const lines = (unfinished + decoder.write(chunk)).split("\n");
    unfinished = lines.pop()!;
    if (lines.length === 0) continue;
    yield lines.map((text) => {
      const [time, key, json] = text.split("\t");
      return { key: JSON.parse(key) as string, time: Number(time), json };
    });
  }
}

async function* chunksOf(run: FileHandle): AsyncGenerator<Buffer> {
  for (let position = 0; ;) {
    const { buffer, bytesRead } = await run.read(Buffer.allocUnsafe(READ_BYTES), 0, READ_BYTES, position);
    if (bytesRead === 0) return;
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

function mergeAll(runs: Batches[]): Batches {
  const half = runs.length >> 1;
  return half === 0 ? runs[0] : merge(mergeAll(runs.slice(0, half)), mergeAll(runs.slice(half)));
}

/** No batch is empty, and `earlier` wins ties. */
async function* merge(earlier: Batches, later: Batches): AsyncGenerator<Row[]> {
  let left = await nextBatch(earlier);
  let right = await nextBatch(later);
  while (left.length > 0 && right.length > 0) {
    const merged: Row[] = [];
    let l = 0;
    let r = 0;
    while (l < left.length && r < right.length && merged.length < BATCH_ROWS) {
      merged.push(left[l].time <= right[r].time ? left[l++] : right[r++]);
    }
    yield merged;
    left = l < left.length ? left.slice(l) : await nextBatch(earlier);
    right = r < right.length ? right.slice(r) : await nextBatch(later);
  }
  if (left.length + right.length > 0) yield left.length > 0 ? left : right;
  yield* left.length > 0 ? earlier : later;
}

async function nextBatch(batches: Batches): Promise<Row[]> {
  const next = await batches.next();
  return next.done ? [] : next.value;
}
