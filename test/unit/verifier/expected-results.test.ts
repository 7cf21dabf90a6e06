import { describe, expect, it } from "vitest";
import { hardInput } from "../../support/inputs/hard-input.js";
import { atSecond, eventsOf } from "../../support/inputs/notation.js";
import { quotient } from "../../support/verifier/exact.js";
import { expectedResults } from "../../support/verifier/verify.js";

describe("the verifier's recomputation", () => {
  it("subtracts decimals exactly", () => {
    const { changes } = expectedResults(eventsOf("A", "0.1@1 0.3@2 1e-10@3"));
    expect(changes.map((row) => row.change)).toEqual([0, 0.2, -0.2999999999]);
  });

  it("divides numbers that overflow a double", () => {
    expect(quotient(10n ** 400n, 4n * 10n ** 402n)).toBe(0.0025);
  });

  it("lets a change leave a sliding window", () => {
    const { windows } = expectedResults(eventsOf("A", "10@0 11@1 11@2 11@3 11@4 11@5"));
    expect(windows.map((row) => row.netChange)).toEqual([0, 1, 1, 1, 0, 0, 0, 0]);
    expect(windows.map((row) => row.count)).toEqual([1, 2, 3, 3, 3, 3, 2, 1]);
  });

  it("keeps a late event out of the windows and in the statistics", () => {
    const results = expectedResults(eventsOf("A", "12@5 10@2 11@25 9@2"), { windows: ["10s"], grace: "0s" });
    expect(results.windows).toMatchObject([
      { start: atSecond(0), count: 2, open: 10, close: 12, flats: 1, stdev: 1, vwap: null },
      { start: atSecond(20), count: 1, netChange: -1 },
    ]);
    expect(results.rejects).toEqual([{ reason: "late" }]);
    expect(results.stats).toMatchObject([{ count: 4, min: 9, last: 11 }]);
  });

  it("counts a missing price and nothing else of it", () => {
    const events = [1, 2, 3, 4, 5, 6, "NaN", 7, 8, 9].map((price, n) => ({ key: "A", price, time: atSecond(n) }));
    expect(expectedResults(events).stats).toMatchObject([
      { count: 9, missing: 1, sum: 45, mean: 5, sampleVariance: 7.5, stdev: expect.closeTo(2.581988897, 9) },
    ]);
  });
});

describe("the hard input", () => {
  const events = hardInput(1, 3000);

  it("depends on its seed alone", () => {
    expect(hardInput(1, 3000)).toEqual(events);
    expect(hardInput(2, 3000)).not.toEqual(events);
  });

  it("holds every kind of trouble", () => {
    const { changes, rejects, stats } = expectedResults(events);
    const prices = events.map((event) => event.price);
    const stepsMs = changes.flatMap((row, n) =>
      changes[n - 1]?.key === row.key ? row.time - changes[n - 1].time : [],
    );
    for (const price of [null, "NaN", 0, -37.63, 1e-10, 1e15, 0.30000000000000004]) expect(prices).toContain(price);
    expect(stepsMs).toContain(0);
    expect(Math.max(...stepsMs)).toBeGreaterThan(2 * 365 * 86_400_000);
    expect(rejects.length).toBeGreaterThan(0);
    expect(changes.filter((row) => row.outOfOrder).length).toBeGreaterThan(rejects.length);
    expect(stats.map((row) => row.key)).toEqual(expect.arrayContaining(["__proto__", "日経平均"]));
  });
});
