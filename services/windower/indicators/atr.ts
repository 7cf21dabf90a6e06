import { wilder } from "./averages.js";
import type { IndicatorKind } from "./indicator.js";

/** Average true range. */
export const atr: IndicatorKind = {
  parameters: [{ name: "N", least: 1 }],
  create: (length) => ({
    lookback: 1,
    next(before, bars) {
      if (bars.length < 2) return [];
      const [{ close }, { high, low }] = bars.slice(-2);
      return wilder(before, 0, Math.max(high - low, Math.abs(high - close), Math.abs(low - close)), length);
    },
  }),
};
