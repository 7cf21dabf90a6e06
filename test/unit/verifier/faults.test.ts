import { describe, expect, it } from "vitest";
import { eventsOf } from "../../support/inputs/notation.js";
import { assertExact, expectedResults, verify } from "../../support/verifier/verify.js";

const events = [
  ...eventsOf("__proto__", "0.1@1 0.3@2 0.7@9 0.2@2"),
  ...eventsOf("B", "5@1 6@2"),
  ...eventsOf("C", `${"1@1 2@1 ".repeat(15)}9@1`),
];

function faultsAfter(tamper) {
  const results = expectedResults(events);
  tamper(results);
  return verify(events, results).map(({ result, kind }) => `${result} ${kind}`);
}

describe("the verifier", () => {
  it("accepts right results, however the keys interleave", () => {
    expect(faultsAfter(({ windows }) => windows.sort((a, b) => a.end - b.end))).toEqual([]);
  });

  it.each(["changes", "windows", "stats", "outliers", "groups", "rankings", "rejects"])(
    "catches a lost row of %s",
    (name) => {
      expect(faultsAfter((results) => results[name].shift())).toEqual([`${name} lost`]);
    },
  );

  it.each(["changes", "windows", "outliers", "rejects"])("catches a repeated row of %s", (name) => {
    expect(faultsAfter((results) => results[name].push(results[name][0]))).toEqual([`${name} repeated`]);
  });

  it.each(["changes", "windows"])("catches swapped rows of %s", (name) => {
    const swap = (rows) => rows.splice(0, 2, rows[1], rows[0]);
    expect(faultsAfter((results) => swap(results[name]))).toEqual([`${name} out of order`]);
  });

  it.each(["changes", "windows", "stats", "outliers", "groups", "rankings", "rejects"])(
    "catches any field of %s that is wrong or absent",
    (name) => {
      for (const field of Object.keys(expectedResults(events)[name][0])) {
        for (const value of [123, undefined]) {
          const faults = faultsAfter((results) => (results[name][0][field] = value));
          expect(faults, field).toContain(`${name} wrong`);
        }
      }
    },
  );

  it("catches a ranking that is short, out of order or off in a value", () => {
    for (const tamper of [(top) => top.pop(), (top) => top.reverse(), (top) => top[1].value++]) {
      expect(faultsAfter(({ rankings }) => tamper(rankings[0].top))).toEqual(["rankings wrong"]);
    }
  });

  it("catches a change computed in doubles", () => {
    expect(faultsAfter(({ changes }) => (changes[1].change = 0.3 - 0.1))).toEqual(["changes wrong"]);
  });

  it("catches an event wrongly marked as out of order", () => {
    expect(faultsAfter(({ changes }) => (changes[1].outOfOrder = true))).toEqual(["changes wrong"]);
  });

  it("allows a mean an error of 1e-9 and no more, and a deviation of 0 no residue", () => {
    expect(faultsAfter(({ windows }) => (windows[0].mean *= 1 + 5e-10))).toEqual([]);
    expect(faultsAfter(({ windows }) => (windows[0].mean *= 1 + 2e-9))).toEqual(["windows wrong"]);
    expect(faultsAfter(({ windows }) => (windows[0].stdev = 1e-18))).toEqual(["windows wrong"]);
  });

  it("judges only the newest statistics of a key", () => {
    expect(faultsAfter(({ stats }) => stats.unshift({ ...stats[0], count: 1 }))).toEqual([]);
    expect(faultsAfter(({ stats }) => stats.push({ ...stats[0], count: 1 }))).toEqual(["stats wrong"]);
  });

  it("throws with the faults when asked to assert", () => {
    expect(() => assertExact(events, { ...expectedResults(events), stats: [] })).toThrow(/3 faults\nstats, lost/);
  });
});

describe("the verifier of candles", () => {
  const candles = { intervals: ["2s", "1d"], indicators: ["obv", "bbands:2:1"], fill: 1 };
  const settings = { windows: ["3s/1s"], grace: "1s", candles };

  function candleFaultsAfter(tamper) {
    const results = expectedResults(events, settings);
    results.candles = results.candles.map((row) => ({ ...row, revision: 0 }));
    results.forming = [...new Set(events.map(({ key }) => key))].map((key) => {
      const own = structuredClone(results.candles.filter((row) => row.key === key));
      return { key, candles: Object.fromEntries(own.map((row) => [row.interval, row])) };
    });
    tamper(results);
    return verify(events, results, settings).map(({ result, kind }) => `${result} ${kind}`);
  }

  it("accepts a candle that was revised to what is right", () => {
    expect(
      candleFaultsAfter(({ candles }) => candles.unshift({ ...candles[1], revision: candles[1].revision++, count: 9 })),
    ).toEqual([]);
  });

  it.each([
    ["a lost candle", ({ candles }) => candles.splice(1, 1), "candles lost"],
    ["a skipped revision", ({ candles }) => candles[1].revision++, "candles lost"],
    ["a repeated revision", ({ candles }) => candles.push(candles[1]), "candles repeated"],
    ["a needless revision", ({ candles }) => candles.push({ ...candles[1], revision: 1 }), "candles repeated"],
    ["a wrong previous close", ({ candles }) => candles[1].previousClose++, "candles wrong"],
    [
      "a wrong line of an indicator",
      ({ candles }) => (candles[1].indicators["bbands:2:1"].lower += 1e-6),
      "candles wrong",
    ],
    ["a stale forming candle", ({ forming }) => forming[0].candles["1d"].count--, "forming wrong"],
    ["a lost day ranking", ({ rankings }) => rankings.pop(), "rankings lost"],
  ])("catches %s", (_, tamper, fault) => {
    expect(candleFaultsAfter(tamper)).toEqual([fault]);
  });
});
