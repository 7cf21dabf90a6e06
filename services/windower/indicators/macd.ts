import { type Average, exponential } from "./averages.js";
import type { IndicatorKind } from "./indicator.js";

const At = { fast: 3, slow: 6, signal: 9 };
const NOT_STARTED: Average = [NaN, 0, 0];

/** Moving average convergence and divergence. As in TA-Lib, the shorter of the two lengths is the fast one. */
export const macd: IndicatorKind = {
  parameters: [
    { name: "FAST", least: 2 },
    { name: "SLOW", least: 2 },
    { name: "SIGNAL", least: 1 },
  ],
  lines: ["macd", "signal", "histogram"],
  create(first, second, signalLength) {
    const [fastLength, slowLength] = [Math.min(first, second), Math.max(first, second)];
    return {
      lookback: 0,
      next(before, bars) {
        const { close } = bars.at(-1)!;
        const slow = exponential(before, At.slow, close, slowLength);
        // The fast average starts later, so that both get their first value at the same candle.
        const fast = slow[1] > slowLength - fastLength ? exponential(before, At.fast, close, fastLength) : NOT_STARTED;
        const line = fast[0] - slow[0];
        const signal = slow[1] === slowLength ? exponential(before, At.signal, line, signalLength) : NOT_STARTED;
        return [Number.isNaN(signal[0]) ? NaN : line, signal[0], line - signal[0], ...fast, ...slow, ...signal];
      },
    };
  },
};
