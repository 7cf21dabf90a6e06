// The first eight are made up after public reports about other engines.
import { describe, expect, it } from "vitest";
import { atSecond } from "../../support/inputs/notation.js";
import { fed } from "../../support/strict/feeding.js";
import { newestCandles } from "../../support/verifier/candles.js";

const iso = (second: number) => new Date(atSecond(second)).toISOString();
const trade = (second: number, price, volume?, more = {}) => ({
  key: "A",
  time: atSecond(second),
  price,
  volume,
  ...more,
});
const ticks = (prices: number[]) => prices.map((price, i) => trade(i, price));
const candlesOf = (runtime) => newestCandles(runtime.read("candles"));
const alpaca = (T: string, second: number, more) => [{ T, S: "A", x: "V", t: iso(second), z: "C", ...more }];

it("a reconnection", async () => {
  const data = [10, 12, 14].map((price, i) => ({ symbol: "A", trade_id: i + 1, price, qty: 1, timestamp: iso(i) }));
  const runtime = await fed("--feed kraken --window 1m", [
    { channel: "trade", type: "update", data: data.slice(0, 2) },
    { channel: "trade", type: "snapshot", data },
  ]);
  expect(runtime.read("windows")).toMatchObject([{ count: 3, volume: 3, vwap: 12 }]);
  expect(runtime.reasons).toEqual(["duplicate", "duplicate"]);
  expect(runtime.tally("rejects_total", "duplicate")).toBe(2);
});

it("a cancel and a correction", async () => {
  const runtime = await fed("--feed alpaca --candles 1m", [
    alpaca("t", 1, { i: 1, p: 10, s: 100 }),
    alpaca("t", 2, { i: 2, p: 99, s: 1000 }),
    alpaca("x", 3, { i: 2, p: 99, s: 1000, a: "C" }),
    alpaca("t", 4, { i: 3, p: 11, s: 100 }),
    alpaca("c", 5, { oi: 3, op: 11, os: 100, ci: 4, cp: 12, cs: 100 }),
  ]);
  expect(candlesOf(runtime)).toMatchObject([{ count: 2, high: 12, volume: 200, vwap: 11 }]);
  expect(runtime.read("changes").map(({ price }) => price)).toEqual([10, 99, 11]);
  expect(["cancel", "correct"].map((action) => runtime.tally("amendments_total", action))).toEqual([1, 1]);
});

it("placeholders", async () => {
  const futures = (t, p, q, X) => ({ e: "trade", s: "A", t, p, q, X, T: atSecond(t) });
  const messages = [futures(1, "100", "1", "MARKET"), futures(2, "0", "0", "NA"), futures(3, "101", "1", "RPI")];
  const runtime = await fed("--feed binance --window 1m", messages);
  expect(runtime.read("windows")).toMatchObject([{ count: 2, low: 100 }]);
  expect(runtime.tally("events_total", "blank")).toBe(1);
});

it("-1 means no data", async () => {
  const runtime = await fed("--min-price 0 --window 1m", ticks([50, -1, 51]));
  expect(runtime.read("windows")).toMatchObject([{ low: 50 }]);
  expect(runtime.read("rejects")).toMatchObject([{ reason: "bad-price", detail: "price -1 is below --min-price 0" }]);
});

it("signed sizes", async () => {
  const runtime = await fed("--volume-mode signed --window 1m", [trade(0, 10, 2), trade(1, 9, -3), trade(2, 11, 1)]);
  expect(runtime.read("windows")).toMatchObject([{ low: 9, volume: 6 }]);
});

it("a running total", async () => {
  const totals = [trade(0, 10, 5000), trade(60, 10, 5100), trade(61, 20, 5400)];
  const runtime = await fed("--volume-mode running --window 1m", totals);
  expect(runtime.read("windows")).toMatchObject([{ volume: 0 }, { volume: 400, vwap: 17.5 }]);
});

it("a bad first price", async () => {
  const prices = [10_000, ...Array.from({ length: 200 }, (_, i) => (i % 2 ? 100.1 : 100)), 150];
  expect((await fed("--outlier-on recent", ticks(prices))).read("outliers")).toEqual([
    {
      key: "A",
      time: atSecond(201),
      price: 150,
      level: 100.1,
      step: 0.1,
      mean: null,
      stdev: null,
      sigmas: null,
      dropped: false,
    },
  ]);
});

it("a trend hides a spike", async () => {
  const prices = [...Array.from({ length: 500 }, (_, i) => (1000 + i) / 10), 120];
  const runtime = await fed("--outlier-on recent", ticks(prices), { roughness: 0 });
  expect(runtime.read("outliers")).toMatchObject([{ price: 120 }]);
});

describe("the recent rule", () => {
  const calm = [100, 100.1, 100, 100.1, 100, 100.1, 100, 100];

  it("flags only what is more than its limits away, exactly", async () => {
    for (const [price, flags, count] of [
      [102, "", 0],
      [102.01, "", 1],
      [97.99, "", 1],
      [103, " --outlier-percent 3", 0],
      [101.01, " --outlier-steps 10", 1],
    ]) {
      const runtime = await fed(`--outlier-on recent${flags}`, ticks([...calm, price]));
      expect(runtime.read("outliers"), `${price}${flags}`).toHaveLength(count);
    }
  });

  it("drops a new level only until it is the median", async () => {
    const runtime = await fed("--outlier-on recent --outliers drop", ticks([...calm, ...Array(6).fill(200)]));
    expect(runtime.read("outliers")).toMatchObject(Array(4).fill({ dropped: true }));
    expect(runtime.read("stats")).toMatchObject([{ count: 10, last: 200, outliers: 4 }]);
  });
});

it("a running total starts again after a fall, and passes over events that have none or are out of order", async () => {
  const totals = [
    trade(0, 1, 0.1),
    trade(1, 1, 0.3),
    trade(2, 1),
    trade(1, 1, 0.2),
    trade(3, 1, 0.6),
    trade(4, 1, 0.4),
  ];
  const runtime = await fed("--volume-mode running --window 1m", totals);
  expect(runtime.read("windows")).toMatchObject([{ count: 6, volume: 0.9 }]);
});

describe("amendments", () => {
  const FLAGS = "--id-field id --action-field action --candles 10s";
  const cancel = (id, more = {}) => ({ key: "A", id, action: "cancel", ...more });

  it("a cancelled trade stays cancelled, and its candle is written as empty", async () => {
    const [first, second] = [trade(1, 10, 1, { id: 1 }), trade(11, 11, 1, { id: 2 })];
    const runtime = await fed(FLAGS, [first, second]);
    await runtime.feed(cancel(1), first, { ...first, action: "correct", price: 9 });
    expect(runtime.read("candles").slice(2)).toMatchObject([
      { start: atSecond(0), revision: 1, count: 0, open: null, close: null, volume: 0 },
      { start: atSecond(10), revision: 1, previousClose: null },
    ]);
    await runtime.feed(cancel(2));
    expect(runtime.read("forming")).toEqual([]);
    expect(runtime.reasons).toEqual(["duplicate"]);
  });

  it("one that cannot be applied is a reject that says why", async () => {
    const runtime = await fed(FLAGS, [
      ...[cancel(7), cancel(undefined), trade(1, null, 1, { id: 1 })],
      ...[null, 5].map((price) => trade(1, price, 1, { id: 1, action: "correct" })),
      ...[trade(2, 10, 1, { id: 2 }), trade(4000, 10, 1, { id: 3 }), cancel(2)],
    ]);
    expect(
      runtime
        .read("rejects")
        .map(({ reason, detail }) => `${reason}: ${detail}`)
        .sort(),
    ).toEqual([
      "bad-price: a correction has no price",
      expect.stringMatching(/^late: its 10s candle ended at least --revise/),
      "unknown-id: a cancel or a correction has no id",
      expect.stringMatching(/^unknown-id: cannot cancel the id 7: no trade with that id is remembered/),
      expect.stringMatching(/^unknown-id: cannot correct a trade that had no price/),
    ]);
  });

  it("one with a later time, or none, closes no window and no candle", async () => {
    const runtime = await fed(FLAGS, []);
    await runtime.feed(
      trade(1, 10, 1, { id: 1 }),
      cancel(1),
      cancel(1, { time: atSecond(900) }),
      trade(2, 11, 1, { id: 2 }),
    );
    expect([...runtime.read("windows"), ...runtime.read("candles"), ...runtime.reasons]).toEqual([]);
  });

  it("a corrected trade answers to its new id, and its correction is taken once", async () => {
    const correct = (oi, ci, cp) => alpaca("c", 5, { oi, ci, cp, cs: 1 });
    const trades = [1, 2].map((i) => alpaca("t", i, { i, p: 10, s: 1 }));
    const runtime = await fed("--feed alpaca --candles 1m", [
      ...trades,
      correct(1, 3, 11),
      correct(3, 4, 12),
      correct(1, 3, 11),
    ]);
    expect(candlesOf(runtime)).toMatchObject([{ count: 2, open: 12 }]);
    await runtime.feed(alpaca("x", 6, { i: 4, t: undefined }));
    expect(candlesOf(runtime)).toMatchObject([{ count: 1, open: 10 }]);
    expect(runtime.reasons).toEqual(["duplicate"]);
  });

  it("whole trades are kept only where they can be cancelled", async () => {
    const trades = Array.from({ length: 200 }, (_, id) => trade(1, 10, 1, { id }));
    const hasTape = async (flags) =>
      (await fed(flags, trades, { roughness: 0 })).fields.some(([name]) => name.startsWith("/candles/t"));
    expect([await hasTape(FLAGS), await hasTape("--id-field id --candles 10s")]).toEqual([true, false]);
  });
});

describe("conditions", () => {
  it("--ignore counts an event as blank, also in a list and whatever its price", async () => {
    const events = [trade(1, 10), trade(2, "none", 1, { test: true }), trade(3, 99, 1, { tags: { all: [4, 7] } })];
    const runtime = await fed("--ignore test=true --ignore tags.all=7", [events]);
    expect(["valid", "blank", "rejected"].map((outcome) => runtime.tally("events_total", outcome))).toEqual([1, 2, 0]);
  });

  it("those of a feed touch only the candles", async () => {
    const conditions = [[["@"]], [["@", "I"]], [["B"], "A"], [["B"], "C"], [["Q"]], [["T"]]];
    const trades = conditions.map(([c, z = "C"], i) => alpaca("t", i, { i, p: 10 + i, s: 1, c, z }));
    const runtime = await fed("--feed alpaca --candles 1m --window 1m", trades);
    expect(candlesOf(runtime)).toMatchObject([{ count: 3, volume: 5, vwap: expect.closeTo(38 / 3, 9) }]);
    expect(runtime.read("windows")).toMatchObject([{ count: 6, volume: 6 }]);
    expect(runtime.tally("candle_skipped_events_total", "condition")).toBe(1);
  });

  it("a key whose trades set no price writes no candle, and keeps few", async () => {
    const odd = Array.from({ length: 400 }, (_, i) => trade(i + 1, 99, 1, { c: "I" }));
    const runtime = await fed("--volume-only c=I --candles 1s --revise 10s", [trade(0, 10, 1), ...odd], {
      roughness: 0,
    });
    expect(runtime.read("candles")).toMatchObject([{ close: 10 }]);
    expect(runtime.fields.filter(([name]) => name.startsWith("/candles/p")).length).toBeLessThan(5);
  });
});

it("a price with too many digits is counted, with one warning", async () => {
  const prices = ["1.000000000000000001", "1.000000000000000000", "0.30000000000000004", "9007199254740993"];
  const runtime = await fed("--window 1m", ticks(prices), { commitsAtWill: false });
  expect(runtime.tally("rounded_values_total", "price")).toBe(2);
  expect(runtime.warnings).toEqual([expect.stringContaining('A price of "A" has too many digits')]);
});
