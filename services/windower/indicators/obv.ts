import type { IndicatorKind } from "./indicator.js";

/** On-balance volume. */
export const obv: IndicatorKind = {
  parameters: [],
  create: () => ({
    lookback: 1,
    next(before, bars) {
      const { close, volume } = bars.at(-1)!;
      if (bars.length < 2) return [volume.toNumber()];
      return [before[0] + Math.sign(close - bars.at(-2)!.close) * volume.toNumber()];
    },
  }),
};
