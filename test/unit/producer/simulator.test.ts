import { expect, it } from "vitest";
import { Market } from "../../../services/producer/market.js";
import { simulate } from "../../../services/producer/simulator.js";

function trades(keys, seed, count) {
  const market = new Market(keys, seed);
  return Array.from({ length: count }, () => JSON.parse(market.trade(1700000000000).json));
}

it("repeats for a seed, and differs for another", () => {
  expect(trades(5, 1, 100)).toEqual(trades(5, 1, 100));
  expect(trades(5, 1, 100)).not.toEqual(trades(5, 2, 100));
});

it("has as many symbols as asked for", () => {
  expect(new Set(trades(5000, 1, 80_000).map((trade) => trade.key)).size).toBe(5000);
});

it("walks in cents, with some news and rare spikes", () => {
  const walk = trades(1, 1, 10_000);
  expect(walk.filter(({ price, volume }) => !/^\d+(\.\d\d?)?$/.test(price) || !(volume >= 1))).toEqual([]);
  const spikes = walk.filter(({ price }, index) => price > walk[index - 1]?.price * 1.1).length;
  expect(spikes).toBeGreaterThan(0);
  expect(spikes).toBeLessThan(100);
  expect(walk.filter(({ text }) => text).length / walk.length).toBeCloseTo(0.03, 1);
});

it("runs at the current time, no faster than its rate, until aborted", async () => {
  const stop = new AbortController();
  const startMs = Date.now();
  const rows = [];
  for await (const batch of simulate({ rate: 500, keys: 3, signal: stop.signal })) {
    if (rows.push(...batch) >= 50) stop.abort();
  }
  expect(rows.length).toBeLessThanOrEqual((Date.now() - startMs) / 2 + 2);
  expect(rows.every(({ time }) => time >= startMs && time <= Date.now())).toBe(true);
});
