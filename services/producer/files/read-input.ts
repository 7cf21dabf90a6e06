import { Failure } from "../../../shared/process/errors.js";
import { Refusal } from "../../../shared/prices/events/refusal.js";
import type { Counts } from "./counts.js";
import { type Entries, OrdinaryRows, spelledOut } from "./fast/ordinary-rows.js";
import type { Entry, Reading } from "./formats/entry.js";
import { readText } from "./formats/text-formats.js";
import { HEAD_ROWS, MAX_WAITING_CHARS, MAX_WAITING_ROWS } from "./limits.js";
import { oldestFirst } from "./newest-first.js";
import type { InputOptions } from "./options.js";
import type { Portion } from "../portion.js";
import { RowCollector } from "./row-collector.js";
import type { Source } from "./sources/source.js";
import { unpack, type Unpacked } from "./sources/unpack.js";
import { Undecided } from "./values/vote.js";

export type { InputOptions };

const PORTION_ROWS = 4096;

export interface Input {
  readonly source: Source;
  /** The time for rows that have none. */
  readonly readingTimeMs: () => number;
  /** Set for a file, whose rows are going to be sorted by time. Those of stdin and of a request keep their order. */
  readonly isSorted?: boolean;
  readonly maxUnpackedBytes?: number;
  /** Set for a file that may grow. Reading skips `skipRecords` records, and stops after the last whole record. */
  readonly growth?: { readonly skipRecords: number; readonly onWaiting: NonNullable<Reading["onWaiting"]> };
}

type EntryReader = (reading: Reading) => AsyncIterable<Entries>;

/** Yields an input's rows and rejects in their original order, as they arrive, and counts every row. */
export async function* readInput(input: Input, options: InputOptions, counts: Counts): AsyncGenerator<Portion> {
  const { source, growth, readingTimeMs } = input;
  const tally = { counts, readingTimeMs, nowMs: growth ? readingTimeMs : Date.now, toSkip: growth?.skipRecords ?? 0 };
  for await (const file of unpack(source, (line) => options.say(line), input.maxUnpackedBytes)) {
    // Only plain text can end in the middle of a record. Every other format has an end marker.
    const onWaiting = "text" in file && !file.packed ? growth?.onWaiting : undefined;
    const reading = { name: file.name, options, facts: [], onWaiting };
    const collector = new RowCollector(reading, tally);
    const validBefore = counts.valid;
    const portions = readFile(
      await readerOf(file, options),
      reading,
      !("text" in file) || file.text.repeatable,
      collector,
    );
    yield* input.isSorted ? oldestFirst(portions) : portions;
    // A request, a pipe or a growing file may be only a part of a feed.
    if (input.isSorted && !growth) collector.refuseIfPriceless(counts.valid - validBefore);
  }
}

async function readerOf(file: Unpacked, options: InputOptions): Promise<EntryReader> {
  if ("text" in file) return (reading) => readText(file.text, reading);
  if ("parquet" in file) {
    if (options.isRequest) throw new Failure(`${file.name} is Parquet: send CSV or JSON, or publish it with produce`);
    const { readParquet } = await import("./formats/parquet.js");
    return (reading) => readParquet(file.parquet, reading);
  }
  const { readWorkbook } = await import("./formats/workbook.js");
  return (reading) => readWorkbook(file.workbook, reading);
}

/**
 * Usually reads the input once. The exception is an ambiguous value, such as 01/02/2024, that comes before any value
 * that shows how to read its column. A file is then searched for such a value in a second pass. A pipe cannot be read
 * twice, so its rows wait until such a value arrives.
 */
async function* readFile(
  entriesOf: EntryReader,
  reading: Reading,
  repeatable: boolean,
  collector: RowCollector,
): AsyncGenerator<Portion> {
  const { name, options } = reading;
  const observe = (entries: Entries): void => {
    for (const { content, line } of spelledOut(entries))
      if (content && !(content instanceof Refusal)) collector.reader.observe(content, line);
  };
  async function search(doubt: Undecided): Promise<void> {
    for await (const entries of entriesOf({ ...reading, facts: [], options: { ...options, say() {} } })) {
      observe(entries);
      if (doubt.canDecide()) return;
    }
    throw doubt;
  }

  let waiting: { doubt: Undecided; entries: Entry[]; chars: number } | undefined;
  let [seen, isDescribed, isEmpty] = [0, false, true];
  function describe(): void {
    const line = isDescribed ? undefined : collector.describe();
    if (line === undefined) return;
    isDescribed = true;
    options.say(line);
    collector.adviseOnBars();
  }

  for await (let entries of entriesOf(reading)) {
    if (waiting || seen < HEAD_ROWS) {
      entries = spelledOut(entries);
      observe(waiting ? entries : entries.slice(0, HEAD_ROWS * 10));
    }
    seen += entries.length;
    isEmpty &&= entries.every((entry) => "content" in entry && entry.content === null);
    if (waiting) {
      for (const entry of spelledOut(entries)) {
        waiting.entries.push(entry);
        waiting.chars += entry.raw.length;
      }
      if (waiting.doubt.canDecide()) [entries, waiting] = [waiting.entries, undefined];
      else if (waiting.entries.length > MAX_WAITING_ROWS || waiting.chars > MAX_WAITING_CHARS) throw waiting.doubt;
    }
    const nowMs = collector.tally.nowMs();
    for (let at = 0; at < entries.length && !waiting;) {
      const entry = entries[at];
      try {
        if (entry instanceof OrdinaryRows) collector.addOrdinary(entry, nowMs);
        else collector.add(entry, nowMs);
        at++;
      } catch (doubt) {
        if (!(doubt instanceof Undecided)) throw doubt;
        observe(entries.slice(at));
        if (doubt.canDecide()) continue;
        if (repeatable) await search(doubt);
        else {
          waiting = { doubt, entries: spelledOut(entries.slice(at)), chars: 0 };
          options.say(`${doubt.message}. Meanwhile, rows wait for one that shows it.`);
        }
      }
      if (collector.heldCount >= PORTION_ROWS) yield* collector.take();
    }
    // A pipe may never end, so it is described early. A file is described at the end, when everything is known.
    if (!repeatable && !waiting) describe();
    yield* collector.take();
  }
  if (waiting) throw waiting.doubt;
  describe();
  if (isEmpty && !reading.onWaiting) options.say(`${name} is empty.`);
}
