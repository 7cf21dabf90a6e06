import { wilder } from "./averages.js";
import type { IndicatorKind } from "./indicator.js";

const At = { gain: 1, loss: 4 };

/** Relative strength index. */
export const rsi: IndicatorKind = {
  parameters: [{ name: "N", least: 2 }],
  create: (length) => ({
    lookback: 1,
    next(before, bars) {
      if (bars.length < 2) return [];
      const change = bars.at(-1)!.close - bars.at(-2)!.close;
      const gain = wilder(before, At.gain, Math.max(change, 0), length);
      const loss = wilder(before, At.loss, Math.max(-change, 0), length);
      const total = gain[0] + loss[0];
      return [total === 0 ? 50 : 100 * (gain[0] / total), ...gain, ...loss];
    },
  }),
};
