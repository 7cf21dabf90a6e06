import { expect, it } from "vitest";
import { StatCounter } from "../../../shared/exact/stat-counter.js";

const VALUES = [1, 2, 3, 4, 5, 6, NaN, 7, 8, 9];

it("counts a missing value apart", () => {
  const statistics = StatCounter.of(...VALUES).toJSON();
  expect(statistics).toMatchObject({ count: 9, missing: 1, sum: 45, mean: 5, min: 1, max: 9, sampleVariance: 7.5 });
  expect(statistics.stdev).toBeCloseTo(2.581988897, 9);
});

it.each([...VALUES.keys(), VALUES.length])("merges a split at %i into the whole", (at) => {
  const merged = StatCounter.of(...VALUES.slice(0, at)).merge(StatCounter.of(...VALUES.slice(at)));
  expect(merged.toJSON()).toEqual(StatCounter.of(...VALUES).toJSON());
});

it("has no figures where they are undefined", () => {
  expect(StatCounter.of(null).toJSON()).toMatchObject({ count: 0, sum: 0, mean: null, min: null, stdev: null });
  expect(StatCounter.of(3).toJSON()).toMatchObject({ stdev: 0, sampleStdev: null });
});

it("sees cents on top of a hundred million", () => {
  expect(StatCounter.of(100_000_000.01, 100_000_000.03).toJSON()).toMatchObject({ mean: 100_000_000.02, stdev: 0.01 });
});

it.each([1e200, 1e-200])("has a deviation of %d, whose square no double holds", (size) => {
  expect(StatCounter.of(size, -size).toJSON().stdev! / size).toBeCloseTo(1, 12);
});
