// The averages that several indicators are made of.

export function mean(values: readonly number[]): number {
  // Summing the offsets from one of them makes the mean of equal values exact.
  return values[0] + values.reduce((sum, value) => sum + (value - values[0]), 0) / values.length;
}

/** Its value, which is NaN until it has had enough inputs; how many it has had; and their sum until then. */
export type Average = [value: number, count: number, sum: number];
type Smoothing = (average: number, input: number, length: number) => number;

/** The next state of an average that starts from the mean of its first `length` inputs. It is at `at` in `before`. */
export type Averaging = (before: readonly number[], at: number, input: number, length: number) => Average;

function averaging(smooth: Smoothing): Averaging {
  return (before, at, input, length) => {
    const [count, sum] = [before[at + 1] ?? 0, (before[at + 2] ?? 0) + input];
    if (count === length) return [smooth(before[at], input, length), count, 0];
    return count + 1 === length ? [sum / length, length, 0] : [NaN, count + 1, sum];
  };
}

export const exponential = averaging((average, input, length) => average + (input - average) * (2 / (length + 1)));

/** Rounded as in TA-Lib. That decides the RSI after some thousands of flat candles, when both averages underflow. */
export const wilder = averaging((average, input, length) => (average * (length - 1) + input) * (1 / length));
