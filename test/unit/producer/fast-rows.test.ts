import { Readable } from "node:stream";
import fc from "fast-check";
import { afterEach, expect, it, vi } from "vitest";
import { noCounts } from "../../../services/producer/files/counts.js";
import { RowScanner } from "../../../services/producer/files/fast/row-scanner.js";
import { type InputOptions, readInput } from "../../../services/producer/files/read-input.js";
import { RowReader } from "../../../services/producer/files/row-reader.js";
import { RowCollector } from "../../../services/producer/files/row-collector.js";
import { anyOptions, dirtyCsv } from "../../support/inputs/dirty-csv.js";
import { holds, seedCount } from "../../support/property.js";

const SEEDS = seedCount(30);

afterEach(() => vi.restoreAllMocks());

/** All that reading a text gives and says, in order. */
async function read(text: string, given: Partial<InputOptions>, chunkBytes = 2000, repeatable = true) {
  const bytes = Buffer.from(text);
  const chunks = Array.from({ length: Math.ceil(bytes.length / chunkBytes) }, (_, index) =>
    bytes.subarray(index * chunkBytes, (index + 1) * chunkBytes),
  );
  const source = { name: "trades.csv", repeatable, chunks: () => Readable.from(chunks) };
  const [counts, said, passed] = [noCounts(), [] as unknown[], [] as unknown[]];
  const nanos: number[] = [];
  const note = (what: unknown): void => void said.push(what);
  const options = { measure: [], timezone: "UTC", maxFuture: 1000, maxInvalid: 1, say: note, onReject: note, ...given };
  const described = vi.spyOn(RowCollector.prototype, "describe");
  try {
    for await (const { rows, rejects } of readInput({ source, readingTimeMs: () => 1.5e12 }, options, counts)) {
      passed.push(...rows, ...rejects);
      for (let at = 0; at < rows.bytes.length; at = rows.end(at)) nanos.push(rows.nanos(at));
    }
  } catch (error) {
    note((error as Error).message);
  }
  // The evidence seldom shows in the output, but it decides whether a later odd value fails the file.
  const reader = (described.mock.contexts.at(-1) as RowCollector | undefined)?.reader;
  const votes = reader && [reader.prices, reader.volumes, reader["times"]].map((column) => column?.vote["evidence"]);
  described.mockRestore();
  return { counts, said, passed, nanos, votes };
}

it("reads ordinary rows from bytes exactly as the general reader does", { timeout: SEEDS * 2000 }, async () => {
  const chunkBytes = fc.integer({ min: 100, max: 3000 });
  await holds(
    fc.asyncProperty(dirtyCsv, anyOptions, chunkBytes, fc.boolean(), async (...input) => {
      const fast = await read(...input);
      const scanner = vi.spyOn(RowScanner, "for").mockReturnValue(undefined);
      const general = await read(...input);
      scanner.mockRestore();
      expect(fast).toEqual(general);
    }),
    SEEDS,
  );
});

it.each([
  ["symbol,time,price,venue", "AIG,2013-10-07T08:00:00.614Z,49.18,P"],
  ["price\ttime", "49.125\t1381132800614123456"],
  ['"Date";"Time";"Close";"Volume"', '"27.10.2013";"9:30";"49,18";""'],
  ["date,time,price,text", "20131007,093000,49.180000000000007,größer"],
  ["time|price|symbol", "10/27/2013 09:30:00 -0400| 49 |株|"],
])("leaves only the first rows of %s to the general reader", async (header, row) => {
  const general = vi.spyOn(RowReader.prototype, "read");
  const { counts } = await read(`${header}\r\n${`${row}\r\n`.repeat(2000)}`, { timezone: "Europe/Berlin" });
  expect(counts).toMatchObject({ valid: 2000, invalid: 0 });
  expect(general.mock.calls.length).toBeLessThan(400);
});
