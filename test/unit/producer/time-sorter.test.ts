import { afterEach, describe, expect, it, vi } from "vitest";
import { TimeSorter } from "../../../services/producer/files/time-sorter.js";
import { PackedRows } from "../../../services/producer/packed-rows.js";
import type { Row } from "../../../services/producer/row.js";

const rows = Array.from({ length: 6000 }, (_, index) => ({
  key: `株\t\n${index}`,
  time: ((index * 7919) % 101) - 50,
  nanos: (index % 3) * 499_999,
  json: `{"index":${index}}`,
}));
const byTime = (a: Row, b: Row): number => a.time - b.time || a.nanos! - b.nanos!;
const spelled = (given: Row[]): string[] => given.map(({ key, time, json }) => `${key} ${time} ${json}`);
afterEach(() => vi.unstubAllEnvs());

async function sort(given: readonly Row[], runBytes: number, reversesTies = false): Promise<string[]> {
  const sorter = new TimeSorter(runBytes, reversesTies);
  for (let at = 0; at < given.length; at += 100) await sorter.add(PackedRows.of(given.slice(at, at + 100)));
  const sorted = Array.from(sorter.sorted(), (batch) => spelled([...batch])).flat();
  await sorter.close();
  return sorted;
}

const inOrder = rows.toSorted(byTime);
const orders = {
  mixed: rows,
  "in order": inOrder,
  "newest first": inOrder.toReversed(),
  "in order of their milliseconds": rows.toSorted((a, b) => a.time - b.time),
  "in order but for the last": [...inOrder, rows[0]],
};

describe.each(Object.entries(orders))("rows that are %s", (_, given) => {
  it.each([20_000, 150_000, Infinity])("are sorted stably in runs of %d bytes", async (runBytes) => {
    expect(await sort(given, runBytes)).toEqual(spelled(given.toSorted(byTime)));
    expect(await sort(given, runBytes, true)).toEqual(spelled(given.toReversed().toSorted(byTime)));
  });
});

it("names a folder that it cannot spill to", async () => {
  vi.stubEnv("TMPDIR", "/no/such/folder");
  await expect(sort(rows, 1000)).rejects.toThrow("Cannot sort the input in /no/such/folder");
});
