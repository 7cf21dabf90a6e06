import { exponential } from "./averages.js";
import type { IndicatorKind } from "./indicator.js";

/** Exponential moving average. */
export const ema: IndicatorKind = {
  parameters: [{ name: "N", least: 1 }],
  create: (length) => ({
    lookback: 0,
    next: (before, bars) => exponential(before, 0, bars.at(-1)!.close, length),
  }),
};
