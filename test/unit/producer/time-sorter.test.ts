import { afterEach, expect, it, vi } from "vitest";
import { TimeSorter } from "../../../services/producer/files/time-sorter.js";

const rows = Array.from({ length: 6000 }, (_, index) => ({
  key: `株\t\n${index}`,
  time: ((index * 7919) % 101) - 50,
  json: `{"index":${index}}`,
}));
afterEach(() => vi.unstubAllEnvs());

it.each([20_000, 500_000, Infinity])("sorts stably in runs of %d bytes", async (runBytes) => {
  const sorter = new TimeSorter(runBytes);
  await sorter.add(rows);
  const sorted = [];
  for await (const batch of sorter.sorted()) sorted.push(...batch);
  await sorter.close();
  expect(sorted).toEqual(rows.toSorted((a, b) => a.time - b.time));
});

it("names a folder that it cannot spill to", async () => {
  vi.stubEnv("TMPDIR", "/no/such/folder");
  await expect(new TimeSorter(1000).add(rows)).rejects.toThrow("Cannot sort the input in /no/such/folder");
});
