import { mean } from "./averages.js";
import type { IndicatorKind } from "./indicator.js";

/** Bollinger bands, with the population's standard deviation. */
export const bbands: IndicatorKind = {
  parameters: [
    { name: "N", least: 2 },
    { name: "K", least: 0, mayBeFraction: true },
  ],
  lines: ["upper", "middle", "lower"],
  create: (length, deviations) => ({
    lookback: length - 1,
    next(_, bars) {
      if (bars.length < length) return [];
      const closes = bars.slice(-length).map(({ close }) => close);
      const middle = mean(closes);
      const width = deviations * Math.sqrt(mean(closes.map((close) => (close - middle) ** 2)));
      return [middle + width, middle, middle - width];
    },
  }),
};
