import type { IndicatorKind } from "./indicator.js";

/** Rate of change, in per cent. */
export const roc: IndicatorKind = {
  parameters: [{ name: "N", least: 1 }],
  create: (length) => ({
    lookback: length,
    next(_, bars) {
      const base = bars.at(-1 - length)?.close;
      if (base === undefined) return [];
      return [base === 0 ? 0 : (bars.at(-1)!.close / base - 1) * 100];
    },
  }),
};
