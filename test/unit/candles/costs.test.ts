// Costs are counted in stored bytes, reads and candles worked out, never in time.
import { afterEach, expect, it, vi } from "vitest";
import { Rules } from "../../../services/windower/candles/rules.js";
import { atSecond } from "../../support/inputs/notation.js";
import { candleStages } from "../../support/strict/candles.js";
import { StrictRuntime } from "../../support/strict/strict-runtime.js";
import { EVERY_INDICATOR } from "../../support/verifier/settings.js";

afterEach(() => vi.restoreAllMocks());

const trade = (second: number, price = 100 + ((second * 7) % 13)) => ({
  key: "A",
  price,
  time: atSecond(second),
  volume: 1,
});
const trades = (from: number, to: number) => Array.from({ length: to - from }, (_, i) => trade(from + i));
const candleFields = (runtime) => runtime.fields.filter(([field]) => field.includes("/candles/"));
const storedBytes = (runtime) => candleFields(runtime).reduce((sum, [, bytes]) => sum + bytes.length, 0);

/** A key with one candle a second. After each commit, nothing is left in the cache. */
async function afterSeconds(seconds: number, settings = {}) {
  const stages = candleStages({ intervals: ["1s"], ...settings }, "--grace", "0s");
  const runtime = new StrictRuntime(stages, { roughness: 0, partitions: 1 });
  await runtime.publish(trades(0, seconds));
  return runtime;
}

async function costOf(runtime, events) {
  const complete = vi.spyOn(Rules.prototype, "complete");
  const [before, { misses }, written] = [new Map(runtime.fields), runtime.seen, runtime.read("candles").length];
  await runtime.publish(events);
  const changed = candleFields(runtime).filter(([field, bytes]) => before.get(field) !== bytes);
  const cost = {
    workedOut: complete.mock.calls.length,
    messages: runtime.read("candles").length - written,
    reads: runtime.seen.misses - misses,
    bytes: changed.reduce((sum, [, bytes]) => sum + bytes.length, 0),
  };
  complete.mockRestore();
  return cost;
}

it("state stops growing once it covers --revise and the longest indicator", async () => {
  const runtime = await afterSeconds(160, { revise: "1m", indicators: [...EVERY_INDICATOR, "sma:40"] });
  const [fields, bytes] = [candleFields(runtime).length, storedBytes(runtime)];
  await runtime.publish(trades(160, 2000));
  expect(candleFields(runtime).length).toBe(fields);
  expect(storedBytes(runtime)).toBeLessThan(bytes * 1.1);
  expect(fields).toBeLessThan((60 + 40) / 8 + 6);
});

it("a new candle costs the same with a long history as with a short one", async () => {
  const settings = { revise: "1d", indicators: EVERY_INDICATOR };
  const young = await costOf(await afterSeconds(80, settings), trades(80, 81));
  const old = await costOf(await afterSeconds(4000, settings), trades(4000, 4001));
  expect(old).toMatchObject({ workedOut: 2, messages: 1, reads: young.reads });
  expect(old.bytes).toBeLessThan(young.bytes * 1.1);
});

it("a trade in the open candle writes none of the closed ones", async () => {
  const cost = await costOf(await afterSeconds(500, { indicators: ["sma:200"] }), [trade(499.5, 1)]);
  expect(cost.bytes).toBeLessThan(200);
});

it("a gap of years costs one step, and the flat candles that --fill allows", async () => {
  const runtime = await afterSeconds(100, { indicators: EVERY_INDICATOR, fill: 3, session: "00:00-23:00" });
  expect(await costOf(runtime, [trade(2 * 364 * 86_400)])).toMatchObject({ workedOut: 1 + 3 + 1, messages: 4 });
  await runtime.publish([trade(2 * 364 * 86_400 + 1)]);
  expect(candleFields(runtime).length).toBeLessThan(7);
});

// One more is worked out for the forming candle.
it.each([
  ["only its volume", 1000, ["sma:200"], 1],
  ["its close", 1000.5, [], 2],
  ["its close", 1000.5, ["sma:20"], 20],
  ["its close", 1000.5, ["obv"], 2],
])(
  "a late trade that changes %s (at %d, with %j) revises %i candles, and touches hardly more",
  async (_, second, indicators, count) => {
    const late = second === 1000 ? trade(second) : { ...trade(second, trade(1000).price + 0.01), volume: 0 };
    const cost = await costOf(await afterSeconds(3000, { indicators }), [late]);
    expect(cost.messages).toBe(count);
    expect(cost.workedOut).toBeLessThanOrEqual(count + 2);
    expect(cost.bytes).toBeLessThan((count + 24) * 120);
  },
);

it("many late trades in one commit share the work, and revise each candle once", async () => {
  const runtime = await afterSeconds(300, { indicators: ["obv"] });
  const cost = await costOf(runtime, trades(0, 299).toReversed());
  expect(cost).toMatchObject({ messages: 299, workedOut: 300 });
});

it("without --candles there is no operator, topic or state for them", async () => {
  const stages = candleStages(undefined, "--indicator", "obv", "--fill", "5");
  expect(stages.stage("windower").operators).toHaveLength(1);
  expect(stages.plans().filter(({ topic }) => /candles|forming/.test(topic))).toEqual([]);
  const runtime = new StrictRuntime(stages);
  await runtime.publish(trades(0, 5));
  expect(candleFields(runtime)).toEqual([]);
  expect(runtime.read("rankings").filter(({ ranking }) => ranking.startsWith("day-"))).toEqual([]);
});
