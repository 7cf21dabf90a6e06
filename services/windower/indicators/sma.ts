import { mean } from "./averages.js";
import type { IndicatorKind } from "./indicator.js";

/** Simple moving average. */
export const sma: IndicatorKind = {
  parameters: [{ name: "N", least: 1 }],
  create: (length) => ({
    lookback: length - 1,
    next: (_, bars) => (bars.length < length ? [] : [mean(bars.slice(-length).map(({ close }) => close))]),
  }),
};
