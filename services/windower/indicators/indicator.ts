/** What an indicator sees of a candle. */
export interface Bar {
  readonly high: number;
  readonly low: number;
  readonly close: number;
  readonly volume: { toNumber(): number };
}

/**
 * An indicator at one candle: its lines, then whatever it carries to the next candle. The first number is NaN, or
 * absent, until it has a value.
 */
export type Reading = readonly number[];

/** A pure function of the last few candles and of its reading at the one before. */
export interface Indicator {
  /** How many earlier candles it reads the close of. */
  readonly lookback: number;
  /** Whether it also reads their highs and lows. */
  readonly readsRanges?: boolean;
  /** `bars` ends with the new candle. It has at least `lookback` more, once the series is that long. */
  next(before: Reading, bars: readonly Bar[]): Reading;
}

export interface IndicatorKind {
  /** In the order of the spec. The limits are those of TA-Lib. */
  readonly parameters: readonly { readonly name: string; readonly least: number; readonly mayBeFraction?: boolean }[];
  /** The names of its lines, if it has several. */
  readonly lines?: readonly string[];
  create(...parameters: number[]): Indicator;
}
