import type { Candle } from "./answers.js";
import type { PriceRange } from "./lightweight-charts.js";

const MAX_DECIMALS = 10;

const median = (values: number[]): number => values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];

/** A typical price for the window. It is a median, so one extreme trade cannot move it far. */
export const middleOf = ({ open, close, mean }: Candle): number => median([open, close, mean]);

/** The range to show. It leaves out stray prices, since one of them would flatten every other candle. */
export function usualRange(windows: Candle[]): PriceRange {
  const middles = windows.map(middleOf);
  const [lowest, highest] = [Math.min(...middles), Math.max(...middles)];
  const reach = Math.max(highest - lowest, median(windows.map(({ high, low }) => high - low)));
  const prices = windows.flatMap(({ open, high, low, close }) => [open, high, low, close]);
  const usual = prices.filter((price) => price >= lowest - reach && price <= highest + reach);
  return { minValue: Math.min(lowest, ...usual), maxValue: Math.max(highest, ...usual) };
}

export function decimalsOf(windows: Candle[]): number {
  let decimals = 0;
  for (const { open, high, low, close } of windows) {
    for (const price of [open, high, low, close]) {
      while (decimals < MAX_DECIMALS && Number(price.toFixed(decimals)) !== price) decimals++;
    }
  }
  return decimals;
}
