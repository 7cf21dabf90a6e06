import { on } from "node:events";
import { buffer } from "node:stream/consumers";
import { Worker } from "node:worker_threads";
import { Failure, messageOf } from "../../../../shared/process/errors.js";
import { within } from "../../../../shared/process/waiting/deadline.js";
import { MAX_GROUP_BYTES, MAX_GROUP_VALUES } from "../limits.js";
import { rangeOf, type Seekable } from "../sources/source.js";
import type { Entry, Reading } from "./entry.js";
import type { Request } from "./parquet-thread.js";
import { readRecords, RecordEntry } from "./records.js";

// The time that a step of decoding may take. A sound file needs a small part of it, even on a busy machine.
const LEAST_MS = 3000;
const VALUES_PER_MS = 50;
const BYTES_PER_MS = 2000;

/** A row's number stands for its line. */
export function readParquet(file: Seekable, reading: Reading): AsyncGenerator<Entry[]> {
  reading.facts.push("Parquet");
  return readRecords(rowsOf(file, reading.name), reading, { hasFixedColumns: true });
}

/** hyparquet trusts the counts in a file, and one wrong byte can make it loop for ever. A thread can be stopped. */
async function* rowsOf(file: Seekable, name: string): AsyncGenerator<RecordEntry[]> {
  const thread = new Worker(new URL("./parquet-thread.js", import.meta.url), { workerData: file.bytes });
  const requests = on(thread, "message") as AsyncIterator<[Request], [Request]>;
  let limitMs = 10 * LEAST_MS;
  try {
    for (let line = 1; ;) {
      const [request] = (await within(limitMs, requests.next())).value;
      if (request.kind === "end") return;
      if (request.kind === "group") {
        if (request.bytes > MAX_GROUP_BYTES || request.values > MAX_GROUP_VALUES) {
          throw new Failure(
            `${name} has a row group that is too large to hold in memory: save it with smaller row groups`,
          );
        }
        limitMs = LEAST_MS + Math.ceil(request.values / VALUES_PER_MS + request.bytes / BYTES_PER_MS);
      }
      const bytes = request.kind === "bytes" && (await buffer(rangeOf(file, request.start, request.end)));
      thread.postMessage(bytes && new Uint8Array(bytes).buffer);
      if (request.kind === "rows")
        yield recordsOf(request.names, request.columns).map((each) => new RecordEntry(line++, each));
    }
  } catch (error) {
    if (error instanceof Failure) throw error;
    throw new Failure(`${name} is damaged or unfinished Parquet, or uses a rare feature: ${messageOf(error)}`);
  } finally {
    await thread.on("error", () => {}).terminate();
  }
}

function recordsOf(names: readonly string[], columns: readonly unknown[][]): object[] {
  // A copy of this has a column named __proto__ as a field of its own, so assigning to it is safe.
  const empty: Record<string, unknown> = Object.fromEntries(names.map((name) => [name, null]));
  return columns[0].map((_, row) => {
    const record = { ...empty };
    for (let at = 0; at < names.length; at++) record[names[at]] = columns[at][row];
    return record;
  });
}
