import type { Bar } from "./bars.js";
import type { PriceRange } from "./lightweight-charts.js";

/** The scale shows no more digits than this, except for cents. Computed prices can have 17. */
const MAX_DIGITS = 8;
const MAX_DECIMALS = 18;

const median = (values: number[]): number => values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];

/** A typical price for the bar. It is a median, so one extreme trade cannot move it far. */
export const middleOf = (bar: Bar): number =>
  median([bar.open, bar.close, "mean" in bar ? bar.mean : (bar.vwap ?? bar.close)]);

/** The range to show. It leaves out stray prices, since one of them would flatten every other candle. */
export function usualRange(bars: Bar[]): PriceRange {
  const middles = bars.map(middleOf);
  const [lowest, highest] = [Math.min(...middles), Math.max(...middles)];
  const reach = Math.max(highest - lowest, median(bars.map(({ high, low }) => high - low)));
  const prices = bars.flatMap(({ open, high, low, close }) => [open, high, low, close]);
  const usual = prices.filter((price) => price >= lowest - reach && price <= highest + reach);
  return { minValue: Math.min(lowest, ...usual), maxValue: Math.max(highest, ...usual) };
}

export function decimalsOf(bars: Bar[]): number {
  const size = median(bars.map(({ close }) => Math.abs(close))) || 1;
  const most = Math.min(Math.max(MAX_DIGITS - 1 - Math.floor(Math.log10(size)), 2), MAX_DECIMALS);
  let decimals = 0;
  for (const { open, high, low, close } of bars) {
    for (const price of [open, high, low, close]) {
      while (decimals < most && Number(price.toFixed(decimals)) !== price) decimals++;
    }
  }
  return decimals;
}
