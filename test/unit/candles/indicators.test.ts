import { expect, it } from "vitest";
import { parseIndicator } from "../../../services/windower/indicators/indicator-spec.js";

/** The first line at each close. Each bar reaches `range` above and below it. */
function lineOf(spec: string, closes: number[], range = 1) {
  const indicator = parseIndicator(spec);
  const bars = closes.map((close) => ({
    high: close + range,
    low: close - range,
    close,
    volume: { toNumber: () => 10 },
  }));
  let reading = [];
  return bars.map((_, i) => {
    reading = indicator.next(reading, bars.slice(Math.max(i - indicator.lookback, 0), i + 1));
    return Number.isFinite(reading[0]) ? Number(reading[0].toFixed(6)) : null;
  });
}

// The expected values are those of TA-Lib 0.8.3.
it.each([
  ["sma:3", [null, null, 1.5, 2.166667, 1.5, 1.666667, 1.333333, 2.666667]],
  ["ema:3", [null, null, 1.5, 2.25, 1.125, 1.5625, 1.78125, 2.890625]],
  ["ema:1", [1, 2, 1.5, 3, 0, 2, 2, 4]],
  ["roc:2", [null, null, 50, 50, -100, -33.333333, 0, 100]],
  ["rsi:3", [null, null, null, 83.333333, 33.333333, 58.333333, 58.333333, 77.40113]],
  ["atr:3", [null, null, null, 2.166667, 2.777778, 2.851852, 2.567901, 2.711934]],
  ["atr:1", [null, 2, 2, 2.5, 4, 3, 2, 3]],
  ["macd:2:4:2", [null, null, null, null, -0.375, 0.108333, 0.176111, 0.676037]],
  ["macd:4:2:1", [null, null, null, 0.375, -0.375, 0.108333, 0.176111, 0.676037]],
  ["bbands:3:1.5", [null, null, 2.112372, 3.102081, 3.337117, 3.537495, 2.747547, 4.08088]],
  ["stoch:3:2:2", [null, null, null, null, 45.714286, 40, 67.5, 75]],
  ["obv", [10, 20, 10, 20, 10, 20, 20, 30]],
])("%s", (spec, expected) => {
  expect(lineOf(spec, [1, 2, 1.5, 3, 0, 2, 2, 4])).toEqual(expected);
});

it("prices that have never moved give an RSI of 50, a stochastic of 0, and bands of no width", () => {
  const last = (spec) => lineOf(spec, Array(9).fill(0.1), 0).at(-1);
  expect(["rsi:3", "stoch:3:2:2", "bbands:3:10000"].map(last)).toEqual([50, 0, 0.1]);
});
