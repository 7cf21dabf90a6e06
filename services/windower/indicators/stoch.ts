import { mean } from "./averages.js";
import type { Bar, IndicatorKind } from "./indicator.js";

/** TA-Lib takes a range for flat when it is no more than this share of the prices, as rounding errors are. */
const FLAT_SHARE = 1e-14;

/** Where the last close lies in the range of the bars, from 0 to 100. */
function position(bars: readonly Bar[]): number {
  let [highest, lowest] = [-Infinity, Infinity];
  for (const { high, low } of bars) [highest, lowest] = [Math.max(highest, high), Math.min(lowest, low)];
  if (Math.abs(highest - lowest) <= FLAT_SHARE * (Math.abs(highest) + Math.abs(lowest))) return 0;
  return (100 * (bars.at(-1)!.close - lowest)) / (highest - lowest);
}

/** Slow stochastic oscillator. After its lines, it carries the last D values of `k` and the last K positions. */
export const stoch: IndicatorKind = {
  parameters: [
    { name: "N", least: 1 },
    { name: "K", least: 1 },
    { name: "D", least: 1 },
  ],
  lines: ["k", "d"],
  create: (length, kLength, dLength) => ({
    lookback: length - 1,
    readsRanges: true,
    next(before, bars) {
      if (bars.length < length) return [];
      const shifted = (at: number, count: number, value: number): number[] =>
        Array.from({ length: count }, (_, i) => (i === count - 1 ? value : (before[at + i + 1] ?? NaN)));
      const positions = shifted(2 + dLength, kLength, position(bars.slice(-length)));
      const ks = shifted(2, dLength, mean(positions));
      const d = mean(ks);
      return [Number.isNaN(d) ? NaN : ks.at(-1)!, d, ...ks, ...positions];
    },
  }),
};
