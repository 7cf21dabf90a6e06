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
