import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { windowerStage } from "../../../services/windower/windower.js";
import { parseWindowSpec } from "../../../shared/engine/operators/windows/window-spec.js";
import { MOVES } from "../../../shared/prices/messages/moves.js";
import { atSecond, eventsOf, START_MS } from "../../support/inputs/notation.js";
import { holds } from "../../support/property.js";
import { compareResults, expectedResults } from "../../support/verifier/verify.js";
import { StrictRuntime } from "../../support/strict/strict-runtime.js";

const windower = (specs, grace = 0, idle = Infinity) =>
  windowerStage({ candles: [], window: specs.map(parseWindowSpec), grace, idle }, {});

function movesOf(events) {
  const newest = new Map();
  return events.map((event) => {
    const last = newest.get(event.key) ?? event;
    if (event.time >= last.time) newest.set(event.key, event);
    return { volume: 0, ...event, from: event.time >= last.time ? last.price : NaN };
  });
}

const everySecond = (count) =>
  Array.from({ length: count }, (_, i) => ({ key: "A", price: 100 + (i % 7), time: atSecond(i) }));
const fieldNames = (runtime) => runtime.fields.map(([name]) => name);
const ends = (runtime, spec?) =>
  runtime
    .read("windows")
    .filter(({ window }) => !spec || window === spec)
    .map(({ end }) => (end - START_MS) / 1000);

it("equals recomputing each window from its events, through interruptions, evictions and crashes", async () => {
  const step = fc.record({
    key: fc.constantFrom("A", "B"),
    price: fc.oneof(
      fc.integer({ min: -300, max: 300 }).map((cents) => cents / 100),
      fc.constantFrom(0.1 + 0.2, 1e15, 1e-10),
    ),
    volume: fc.constantFrom(0, 1, 0.25, 300),
    gapMs: fc.oneof(
      { weight: 20, arbitrary: fc.integer({ min: -1500, max: 2500 }) },
      fc.constantFrom(0, -5000, 15_000, 1e10),
    ),
  });
  const specs = fc.uniqueArray(fc.constantFrom("3s/1s", "1m", "60s", "40s/1s", "10s/500ms"), {
    minLength: 1,
    maxLength: 3,
  });
  const steps = fc.array(step, { maxLength: 120, size: "max" });
  const property = fc.asyncProperty(
    steps,
    specs,
    fc.constantFrom(0, 1, 20),
    fc.nat(),
    async (steps, windows, grace, seed) => {
      let time = -20_000;
      const events = steps.map(({ gapMs, ...event }) => ({ ...event, time: (time += gapMs) }));
      const stage = windower(windows, grace * 1000);
      const runtime = new StrictRuntime([stage], { seed });
      await runtime.put(MOVES, movesOf(events));
      await runtime.flush();

      const expected = expectedResults(events, { windows, grace: `${grace}s` });
      expect(
        compareResults(expected, { ...expected, windows: runtime.read("windows"), rejects: runtime.read("rejects") }),
      ).toEqual([]);
      expect(fieldNames(runtime).filter((field) => !field.startsWith("w"))).toEqual([]);
    },
  );
  await holds(property, 100);
});

it("stores about as much a slide for a window of an hour as for one of a minute, outside a fold", async () => {
  async function bytesForOneSlide(spec) {
    const runtime = new StrictRuntime([windower([spec])], { roughness: 0 });
    const moves = movesOf(everySecond(1010));
    await runtime.put(MOVES, moves.slice(0, 1000));
    runtime.seen.largestCommitBytes = 0;
    for (const move of moves.slice(1000)) await runtime.put(MOVES, [move]);
    return runtime.seen.largestCommitBytes;
  }
  expect(await bytesForOneSlide("1h/1s")).toBeLessThan(1.2 * (await bytesForOneSlide("1m/1s")));
});

it("keeps a state that is longer than one message", async () => {
  const stage = windower(["2s/1s"], 86_400_000);
  const runtime = new StrictRuntime([stage], { roughness: 0 });
  await runtime.put(MOVES, movesOf(everySecond(10_000)));
  expect(runtime.fields.length).toBeGreaterThan(2);
  await runtime.flush();
  expect(ends(runtime)).toHaveLength(10_001);
  expect(runtime.fields.length).toBe(1);
  expect(new Map(runtime.fields).get("wA").length).toBeLessThan(50);
});

describe("idle time", () => {
  const stage = windower(["3s/1s"], 1000, 2000);

  it("is added to the watermark once it reaches the limit, up to the last open window", async () => {
    const runtime = new StrictRuntime([stage]);
    await runtime.put(MOVES, movesOf(eventsOf("A", "10@1.5")));
    await runtime.wait(1999);
    expect(ends(runtime)).toEqual([]);
    await runtime.wait(1);
    expect(ends(runtime)).toEqual([2]);
    await runtime.wait(499);
    expect(ends(runtime)).toEqual([2]);
    await runtime.wait(1);
    expect(ends(runtime)).toEqual([2, 3]);
    await runtime.wait(3_600_000);
    await runtime.put(MOVES, movesOf(eventsOf("A", "11@3.9 12@4")));
    await runtime.flush();
    expect(ends(runtime)).toEqual([2, 3, 4, 5, 6, 7]);
    expect(runtime.read("rejects").map(({ raw }) => JSON.parse(raw).price)).toEqual([11]);
  });

  it("closes the windows of many keys", async () => {
    const runtime = new StrictRuntime([stage], { roughness: 0.02 });
    await runtime.put(MOVES, movesOf(Array.from({ length: 200 }, (_, i) => eventsOf(`K${i}`, `1@${1 + i / 200}`)[0])));
    for (let waited = 0; waited < 4000; waited += 500) await runtime.wait(500);
    expect(ends(runtime)).toHaveLength(600);
  });
});

describe("after a change of specs", () => {
  it("an added one gives only the windows that it saw whole", async () => {
    const runtime = new StrictRuntime([windower(["2s"])]);
    const moves = movesOf(everySecond(12));
    await runtime.put(MOVES, moves.slice(0, 5));
    await runtime.restart([windower(["4s/2s", "2s"])]);
    await runtime.put(MOVES, moves.slice(5));
    await runtime.flush();
    expect(ends(runtime, "2s")).toEqual([2, 4, 6, 8, 10, 12]);
    expect(ends(runtime, "4s/2s")).toEqual([10, 12, 14]);
  });

  it("a removed one leaves nothing behind", async () => {
    const runtime = new StrictRuntime([windower(["1h/1s", "2s"])]);
    await runtime.put(MOVES, movesOf(everySecond(100)));
    expect(runtime.fields.length).toBeGreaterThan(5);
    await runtime.restart([windower(["2s"])]);
    await runtime.commit();
    expect(fieldNames(runtime)).toEqual(["wA"]);
  });
});
