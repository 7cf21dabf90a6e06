// Each indicator over a whole series at once. NaN stands for no value.
type Line = number[];
interface Lines {
  high: Line;
  low: Line;
  close: Line;
  volume: Line;
}

const average = (values: Line) => values.reduce((sum, value) => sum + value, 0) / values.length;
const rolling = (line: Line, n: number, of: (values: Line) => number) =>
  line.map((_, i) => (i + 1 < n ? NaN : of(line.slice(i + 1 - n, i + 1))));
const steps = (line: Line) => line.map((value, i) => value - line[i - 1]);

function smoothed(line: Line, n: number, weight: number): Line {
  let last = NaN;
  return line.map((value, i) => {
    if (Number.isNaN(last)) return (last = i + 1 < n ? NaN : average(line.slice(i + 1 - n, i + 1)));
    return (last = weight * value + (1 - weight) * last);
  });
}

const ema = (line: Line, n: number) => smoothed(line, n, 2 / (n + 1));

const INDICATORS: Record<string, (lines: Lines, ...n: number[]) => Line | Record<string, Line>> = {
  sma: ({ close }, n) => rolling(close, n, average),
  ema: ({ close }, n) => ema(close, n),
  roc: ({ close }, n) =>
    close.map((value, i) => (close[i - n] === 0 ? 0 : (100 * (value - close[i - n])) / close[i - n])),
  rsi({ close }, n) {
    const [gains, losses] = [1, -1].map((sign) =>
      smoothed(
        steps(close).map((step) => Math.max(sign * step, 0)),
        n,
        1 / n,
      ),
    );
    return gains.map((gain, i) => (gain + losses[i] === 0 ? 50 : (100 * gain) / (gain + losses[i])));
  },
  atr: ({ high, low, close }, n) =>
    smoothed(
      high.map((_, i) => Math.max(high[i], close[i - 1]) - Math.min(low[i], close[i - 1])),
      n,
      1 / n,
    ),
  macd({ close }, fast, slow, n) {
    const slowLine = ema(close, slow);
    const macd = ema(
      close.map((value, i) => (i < slow - fast ? NaN : value)),
      fast,
    ).map((value, i) => value - slowLine[i]);
    const signal = ema(macd, n);
    return { macd, signal, histogram: macd.map((value, i) => value - signal[i]) };
  },
  bbands({ close }, n, k) {
    const middle = rolling(close, n, average);
    const deviation = rolling(close, n, (values) =>
      Math.sqrt(average(values.map((value) => (value - average(values)) ** 2))),
    );
    const band = (sign: number) => middle.map((value, i) => value + sign * k * deviation[i]);
    return { upper: band(1), middle, lower: band(-1) };
  },
  stoch({ high, low, close }, n, kLength, dLength) {
    const [top, bottom] = [
      rolling(high, n, (values) => Math.max(...values)),
      rolling(low, n, (values) => Math.min(...values)),
    ];
    const raw = close.map((value, i) =>
      top[i] === bottom[i] ? 0 : (100 * (value - bottom[i])) / (top[i] - bottom[i]),
    );
    const k = rolling(raw, kLength, average);
    return { k, d: rolling(k, dLength, average) };
  },
  obv({ close, volume }) {
    let total = 0;
    return steps(close).map((step, i) => (total += (i === 0 ? 1 : Math.sign(step)) * volume[i]));
  },
};

/** The indicator's value at each candle, as a message has it. */
export function indicatorValues(spec: string, candles: Record<string, unknown>[]): unknown[] {
  const [name, ...numbers] = spec.split(":");
  const [high, low, close, volume] = ["high", "low", "close", "volume"].map((field) =>
    candles.map((row) => Number(row[field])),
  );
  const result = INDICATORS[name]({ high, low, close, volume }, ...numbers.map(Number));
  if (Array.isArray(result)) return result.map((value) => (Number.isNaN(value) ? null : value));
  return candles.map((_, i) => {
    const entries = Object.entries(result).map(([line, values]) => [line, values[i]]);
    return entries.some(([, value]) => Number.isNaN(value)) ? null : Object.fromEntries(entries);
  });
}
