import type { Row, Shape } from "./compare.js";
import { meanOf, toDouble, varianceOf } from "./exact.js";
import { directionOf, type History, type Trade } from "./history.js";
import { outliersOf } from "./outliers.js";

export const statsShape: Shape = {
  series: (row) => String(row.key),
  identity: () => "newest",
  compacted: true,
  approximate: ["mean", "variance", "sampleVariance", "stdev", "sampleStdev"],
};

const root = (value: number | null) => (value === null ? null : Math.sqrt(value));

/** The fields that a key's statistics and a group's have in common. */
export function countersOf(trades: Trade[], priceDecimals: number, missing: number, outliers: number): Row {
  const count = trades.length;
  const sum = trades.reduce((total, trade) => total + trade.priceUnits, 0n);
  const squares = trades.reduce((total, trade) => total + trade.priceUnits ** 2n, 0n);
  const variance = varianceOf(count, sum, squares, priceDecimals, count);
  const sampleVariance = varianceOf(count, sum, squares, priceDecimals, count - 1);
  const moves = (direction: string) => trades.filter((trade) => directionOf(trade) === direction).length;
  return {
    count,
    missing,
    sum: toDouble(sum, priceDecimals),
    mean: meanOf(count, sum, priceDecimals),
    min: count ? trades.reduce((low, trade) => Math.min(low, trade.price), Infinity) : null,
    max: count ? trades.reduce((high, trade) => Math.max(high, trade.price), -Infinity) : null,
    variance,
    sampleVariance,
    stdev: root(variance),
    sampleStdev: root(sampleVariance),
    ups: moves("up"),
    downs: moves("down"),
    flats: moves("flat"),
    outliers,
  };
}

export function expectedStats(history: History): Row {
  const { key, trades, missing, priceDecimals } = history;
  const newest = trades.findLast((trade) => trade.changeUnits !== null);
  const counters = countersOf(trades, priceDecimals, missing.length, outliersOf(history).length);
  return { key, time: newest?.time ?? null, last: newest?.price ?? null, ...counters };
}
