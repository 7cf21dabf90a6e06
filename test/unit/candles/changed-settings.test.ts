import { describe, expect, it } from "vitest";
import { Random } from "../../support/inputs/random.js";
import { resultsOf } from "../../support/strict/built-in.js";
import { candleStages } from "../../support/strict/candles.js";
import { StrictRuntime } from "../../support/strict/strict-runtime.js";
import { compareCandles, expectedCandles, newestCandles } from "../../support/verifier/candles.js";
import { historiesOf } from "../../support/verifier/history.js";
import { EVERY_INDICATOR } from "../../support/verifier/settings.js";

const HOUR_MS = 3_600_000;
const at = (dayAndTime: string) => Date.parse(`2013-11-${dayAndTime}Z`);
/** From Monday 25 November, for two weeks. */
const TRADES = Array.from({ length: 2 * 7 * 24 }, (_, hour) => hour)
  .filter((hour) => hour % 11 > 2)
  .map((hour) => ({
    key: "A",
    price: 50 + ((hour * 7) % 13),
    time: at("25T00:10") + hour * HOUR_MS,
    volume: 1 + hour,
  }));
const BASE = { intervals: ["1h", "1d", "1w"], session: "09:00-17:00", indicators: ["ema:3", "sma:4"], fill: 2 };

const batch = (settings, trades = TRADES) => expectedCandles(historiesOf(trades), settings).rows;
const ownFields = ({ interval, start, end, count, open, high, low, close, volume }) =>
  [interval, start, end, count, open, high, low, close, volume].join();
const dayRankings = (runtime) => runtime.read("rankings").filter(({ ranking }) => ranking.startsWith("day-"));

/** Runs each phase's settings up to its time, and the last to the end. */
async function inPhases(phases, { seed = 1, beforeRestart = async (runtime) => void runtime } = {}) {
  const runtime = new StrictRuntime(candleStages(phases[0][0]), { seed, roughness: 0.1 });
  let from = -Infinity;
  for (const [index, [settings, to = Infinity]] of phases.entries()) {
    if (index > 0) {
      await beforeRestart(runtime);
      await runtime.restart(candleStages(settings));
    }
    await runtime.publish(TRADES.filter(({ time }) => time >= from && time < to));
    from = to;
  }
  await runtime.flush();
  return runtime;
}

function expectBatch(runtime, settings) {
  const { candles, forming } = resultsOf(runtime);
  expect(compareCandles(batch(settings), candles, forming).slice(0, 3)).toEqual([]);
}

describe("the candles go on, and equal those of the new settings", () => {
  it.each([
    ["a holiday that is still to come", "27T12:00", ["2013-11-28"]],
    ["one that shortens the week under way", "27T12:00", ["2013-11-29"]],
    ["an early close later today", "29T12:15", ["2013-11-29 12:30"]],
    ["a holiday long ago", "27T12:00", ["2012-11-22"]],
  ])("after adding %s", async (_, time, holidays) => {
    expectBatch(await inPhases([[BASE, at(time)], [{ ...BASE, holidays }]]), { ...BASE, holidays });
  });

  it("after adding a holiday on which idle time has written flat candles, which become empty", async () => {
    const settings = { ...BASE, holidays: ["2013-11-28"] };
    const beforeRestart = (runtime) => runtime.wait(14 * HOUR_MS);
    const runtime = await inPhases([[BASE, at("28T00:00")], [settings]], { beforeRestart });
    expectBatch(runtime, settings);
    expect(
      runtime.read("candles").filter(({ start, interval }) => start === at("28T09:00") && interval === "1h"),
    ).toMatchObject([
      { revision: 0, count: 0, close: expect.any(Number) },
      { revision: 1, count: 0, open: null, close: null, change: null, indicators: { "ema:3": null } },
    ]);
  });

  it.each([{ indicators: EVERY_INDICATOR }, { indicators: ["sma:4"] }, { fill: 0 }, { fill: 5 }])(
    "after a change to %j, as far back as --revise reaches",
    async (change) => {
      const before = { ...BASE, revise: "30d" };
      expectBatch(await inPhases([[before, at("28T12:00")], [{ ...before, ...change }]]), { ...before, ...change });
    },
  );

  it("for an interval and an indicator that stay, while others come and go", async () => {
    const other = { ...BASE, intervals: ["2h", "1h"], indicators: ["obv", "ema:3"] };
    const runtime = await inPhases([[BASE, at("27T12:00")], [other, at("29T12:00")], [BASE]]);
    const hours = (rows) =>
      rows
        .filter(({ interval }) => interval === "1h")
        .map((row) => [ownFields(row), row.indicators["ema:3"]?.toFixed(9)]);
    expect(hours(newestCandles(runtime.read("candles")))).toEqual(hours(batch(BASE)));
  });
});

describe("the candles under way are not written", () => {
  it.each([
    ["candles are turned on", undefined],
    ["their interval is added", { ...BASE, intervals: ["2h"] }],
    ["the session changes", { ...BASE, session: "11:00-17:00" }],
    ["the zone changes", { ...BASE, zone: "Europe/Berlin" }],
    ["a holiday that has begun is removed", { ...BASE, holidays: ["2013-11-27"] }],
  ])("when %s", async (_, before) => {
    const runtime = await inPhases([[before, at("27T12:00")], [BASE]]);
    const later = (rows) =>
      rows
        .filter(({ interval, end }) => interval !== "2h" && end > at("27T13:00"))
        .map(ownFields)
        .sort();
    const whole = batch(BASE).filter(({ start }) => start >= at("27T12:00"));
    expect(later(newestCandles(runtime.read("candles")))).toEqual(later(whole));
    expect(runtime.warnings).toContainEqual(expect.stringContaining("Some 1d candles are not written"));
  });

  it("when candles were off for a while", async () => {
    const runtime = await inPhases([[BASE, at("26T10:30")], [undefined, at("26T14:00")], [BASE]]);
    const days = newestCandles(runtime.read("candles")).filter(({ interval }) => interval === "1d");
    expect(days.slice(0, 2)).toMatchObject([{ date: "2013-11-25" }, { date: "2013-11-27", previousClose: null }]);
  });
});

it("a key that is new after the change loses no candle", async () => {
  const runtime = await inPhases([[undefined, at("27T12:00")], [BASE]]);
  await runtime.publish([{ key: "B", price: 1, time: at("25T10:00") }]);
  expect(Object.keys(runtime.read("forming").find(({ key }) => key === "B").candles)).toEqual(BASE.intervals);
});

it("a trade for a candle that was written under other settings is a late reject", async () => {
  const runtime = await inPhases([[BASE, at("27T12:00")]]);
  await runtime.restart(candleStages({ ...BASE, intervals: ["1d"], afterClose: "1m" }));
  await runtime.publish([{ key: "A", price: 1, time: at("27T13:00") }]);
  expect(runtime.read("rejects").at(-1).detail).toBe("its 1d candle is from before the candle settings changed");
  expect(runtime.read("forming")).toEqual([]);
});

it("raising --revise does not reopen the candles that were deleted", async () => {
  const runtime = await inPhases([[BASE]]);
  await runtime.restart(candleStages({ ...BASE, revise: "100d" }));
  await runtime.publish([{ key: "A", price: 1, time: at("25T10:00") }]);
  expect(runtime.read("rejects").filter(({ detail }) => detail.includes("1h candle"))).toHaveLength(1);
  expect(newestCandles(runtime.read("candles")).filter(({ interval, low }) => interval === "1h" && low === 1)).toEqual(
    [],
  );
});

it("the day rankings go when the daily candles do", async () => {
  const runtime = await inPhases([[BASE]]);
  expect(dayRankings(runtime)).toHaveLength(3);
  await runtime.restart(candleStages());
  await runtime.publish([{ key: "B", price: 1, time: at("25T10:00") }]);
  expect(dayRankings(runtime)).toEqual([]);
});

it("whatever changes, every candle is right under one of the settings, and no revision is repeated", async () => {
  for (let seed = 0; seed < 25; seed++) {
    const random = new Random(seed);
    const changes = [
      ...[{}, { intervals: ["1d"] }, { intervals: ["2h", "1h"] }, { fill: 0 }, { fill: 6 }, { indicators: ["obv"] }],
      ...[{ session: "10:00-18:00" }, { tradingDays: "tue-sat" }, { holidays: ["2013-11-27 12:00", "2013-11-29"] }],
    ];
    const times = Array.from({ length: 4 }, () => at("25T00:00") + random.integer(1, 150) * HOUR_MS).sort(
      (a, b) => a - b,
    );
    const phases = [...times, Infinity].map((to) => [
      random.chance(0.15) ? undefined : { ...BASE, ...random.pick(changes) },
      to,
    ]);
    const runtime = await inPhases(phases, { seed });
    const right = new Set(changes.flatMap((change) => batch({ ...BASE, ...change }).map(ownFields)));
    const faults = [];
    const traded = newestCandles(runtime.read("candles"), faults).filter(({ count }) => count > 0);
    expect([...faults, ...traded.map(ownFields).filter((row) => !right.has(row))], `seed ${seed}`).toEqual([]);
  }
});
