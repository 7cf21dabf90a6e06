// The bodies that test the examples. Each runs unchanged on both runtimes.
import { expect } from "vitest";
import * as wordCount from "../../docs/examples/1-word-count.js";
import * as partials from "../../docs/examples/2-means-from-partials.js";
import * as columns from "../../docs/examples/3-column-statistics.js";
import * as quotes from "../../docs/examples/4-validate-and-enrich.js";
import * as terms from "../../docs/examples/5-price-shift-per-term.js";
import * as stocks from "../../docs/examples/6-stock-trend.js";
import * as taq from "../../docs/examples/7-trades-with-quotes.js";
import * as cross from "../../docs/examples/8-cross-rate.js";
import * as alerts from "../../docs/examples/9-price-alert.js";
import { atSecond, eventsOf } from "./inputs/notation.js";

export const byKey = (rows) => Object.fromEntries(rows.map(({ key, value }) => [key, value]));

async function countsWords(running) {
  await running.send("lines", ["The price of the oil", "Oil and gas and the grain"]);
  expect(byKey(await running.read(wordCount.counts))).toEqual({
    the: 3,
    price: 1,
    of: 1,
    oil: 2,
    and: 2,
    gas: 1,
    grain: 1,
  });
  await running.send("lines", ["price, price!"]);
  const top = [
    ["price", 3],
    ["oil", 2],
    ["gas", 1],
  ].map(([key, value]) => ({ key, value }));
  expect(await running.read(wordCount.topWords)).toEqual([top]);
}

async function mergesPartials(running) {
  await running.send("listings", [
    { category: "room", price: 0.1 },
    { category: "flat", price: 9 },
  ]);
  await running.read(partials.means);
  await running.send("listings", [{ category: "room", price: 0.2 }]);
  expect((await running.read(partials.means)).sort((a, b) => a.count - b.count)).toEqual([
    { category: "flat", count: 1, min: 9, max: 9, mean: 9 },
    { category: "room", count: 2, min: 0.1, max: 0.2, mean: 0.15 },
    { category: "*", count: 3, min: 0.1, max: 9, mean: 3.1 },
  ]);
}

async function describesColumns(running) {
  await running.send(
    "rows",
    [1, 2, 3, 4, 5, 6, "NaN", 7, 8, 9].map((bid) => `${bid},2.5,`),
  );
  expect((await running.read(columns.statistics)).sort((a, b) => a.column.localeCompare(b.column))).toMatchObject([
    { column: "ask", count: 10, missing: 0, mean: 2.5, stdev: 0 },
    { column: "bid", count: 9, missing: 1, mean: 5, min: 1, max: 9, stdev: expect.closeTo(2.581988897, 9) },
    { column: "size", count: 0, missing: 10, mean: null },
  ]);
}

async function validatesAndEnriches(running) {
  await running.update(quotes.markets, { X: "other", "XLON:": "London" });
  const steady = Array.from({ length: 12 }, (_, n) => 7250 + (n % 2));
  const lines = [...steady, 9000, 7251].map((cents) => `XLON:VOD,${cents}`);
  await running.send("lines", [...lines, " ", "no price", "XPAR:RMS,123456789"]);

  const clean = await running.read(quotes.clean);
  expect(clean.filter(({ market }) => market === "London").map(({ price }) => price)).toEqual(
    [...steady, 7251].map((cents) => cents / 100),
  );
  expect(clean.filter(({ market }) => market !== "London")).toEqual([
    { symbol: "XPAR:RMS", price: 1234567.89, label: "1,234,567.89", market: "other" },
  ]);
  const totals = ["valid", "blank", "invalid"].map((name) => running.total(quotes.app.accumulator(name)));
  expect(await Promise.all(totals)).toEqual([15, 1, 1]);
  expect(await quotes.isTrustworthy(running)).toBe(true);
  await running.send("lines", ["XLON:VOD,?"]);
  expect(await quotes.isTrustworthy(running)).toBe(false);
}

async function shiftsPrices(running, feed = (listings) => running.send("prices", listings)) {
  await feed([
    { text: "Split Business Split", price: 1 },
    { text: "Need business", price: 2 },
    { text: "Need nothing", price: null },
  ]);
  expect(Object.fromEntries(await terms.shifts(running))).toEqual({ need: 2 / 3, split: -2 / 3 });
}

async function followsTrends(running) {
  await running.send("prices", eventsOf("A", "10@0 11@1 11@2 11@3 11@4 11@5"));
  await running.flush();
  const windows = await running.read(stocks.trends);
  expect(windows.map(({ value }) => value.cents)).toEqual([0, 100, 100, 100, 0, 0, 0, 0]);
  expect(windows[2]).toEqual({ key: "A", start: atSecond(0), end: atSecond(3), value: { cents: 100, trend: -1 } });
}

async function matchesQuotes(running) {
  const quote = (second, bid) => ({ symbol: "A", time: atSecond(second), bid, ask: bid + 2 });
  const trade = (second, price) => ({ symbol: "A", time: atSecond(second), price });
  await running.send("quotes", [quote(1, 10), quote(2, 19), quote(2, 20)]);
  await running.send("trades", [trade(0, 9), trade(1, 12), trade(2, 20), trade(7, 21), trade(8, 21)]);
  expect((await running.read(taq.matched)).map(({ bid, side }) => `${bid} ${side}`)).toEqual([
    "null unknown",
    "10 buy",
    "20 sell",
    "20 inside",
    "null unknown",
  ]);
}

async function crossesRates(running) {
  const tick = (second, bid) => ({ time: atSecond(second), bid, ask: 2 * bid });
  for (const [source, second, bid] of [
    ["eurusd", 0, 4],
    ["nzdusd", 1, 1],
    ["eurusd", 3, 8],
    ["eurusd", 32, 9],
    ["nzdusd", 33, 3],
  ]) {
    await running.send(source, [tick(second, bid)]);
  }
  expect(await running.read(cross.rates)).toEqual([
    { time: atSecond(1), bid: 2, ask: 8 },
    { time: atSecond(3), bid: 4, ask: 16 },
    { time: atSecond(33), bid: 1.5, ask: 6 },
  ]);
}

async function alertsOnce(running) {
  const trades = (symbol, prices) => prices.map((price) => ({ symbol, time: atSecond(0), price }));
  await running.update(alerts.levels, { A: "100" });
  await running.send("trades", [...trades("A", [99, 101, 99, 102]), ...trades("B", [99, 101])]);
  expect(await running.read(alerts.alerts)).toMatchObject([{ symbol: "A", price: 101, level: 100, direction: "up" }]);
  await running.update(alerts.levels, { A: "90" });
  // The change reaches a running instance in its own time.
  const after = async () => (await running.send("trades", trades("A", [95, 90])), running.read(alerts.alerts));
  await expect
    .poll(after, { timeout: 20_000 })
    .toMatchObject([{ level: 100 }, { price: 90, level: 90, direction: "down" }]);
}

export const EXAMPLES = [
  { name: "word count", app: wordCount.app, check: countsWords },
  { name: "means from partials", app: partials.app, check: mergesPartials },
  { name: "column statistics", app: columns.app, check: describesColumns },
  { name: "validate and enrich", app: quotes.app, check: validatesAndEnriches },
  { name: "price shift per term", app: terms.app, check: shiftsPrices, isWatched: true },
  { name: "stock trend", app: stocks.app, check: followsTrends },
  { name: "trades with quotes", app: taq.app, check: matchesQuotes },
  { name: "cross rate", app: cross.app, check: crossesRates },
  { name: "price alert", app: alerts.app, check: alertsOnce },
];
