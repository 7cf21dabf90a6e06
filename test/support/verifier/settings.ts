/** The settings that change results, spelled as on the command line. */
export interface Settings {
  windows: string[];
  grace: string;
  /** Without it, every event is only in the group of everything. */
  groupField?: "group";
  candles?: CandleSettings;
  /** Adds `CLEANING_FLAGS`. The verifier itself uses whatever ids, actions and conditions the events have. */
  isDirty?: boolean;
  outlierOn?: "recent";
}

export interface CandleSettings {
  intervals: string[];
  indicators?: string[];
  fill?: number;
  revise?: string;
  zone?: string;
  session?: string;
  tradingDays?: string;
  afterClose?: string;
  /** The lines of the file. */
  holidays?: string[];
}

export const EVERY_INDICATOR = "sma:5 ema:4 roc:3 rsi:4 atr:3 macd:3:6:4 bbands:5:1.5 stoch:5:3:2 obv".split(" ");

export const CLEANING_FLAGS = "--id-field id --action-field action --volume-only condition=I".split(" ");

export const DEFAULT_SETTINGS: Settings = { windows: ["3s/1s"], grace: "1s" };

const UNIT_MS: Record<string, number> = { ms: 1, s: 1e3, m: 6e4, h: 36e5, d: 864e5 };

export function durationMs(text: string): number {
  const match = /^(\d+)(ms|s|m|h|d)$/.exec(text);
  if (!match) throw new Error(`The verifier cannot read the duration "${text}"`);
  return Number(match[1]) * UNIT_MS[match[2]];
}

/** All but `--holidays`, which needs a file. */
export function candleFlagsOf({
  intervals,
  indicators,
  zone,
  tradingDays,
  afterClose,
  ...rest
}: CandleSettings): string[] {
  const { fill, revise, session } = rest;
  const flags = { candles: intervals, indicator: indicators, fill, revise, session };
  return Object.entries({
    ...flags,
    "market-zone": zone,
    "trading-days": tradingDays,
    "after-close": afterClose,
  }).flatMap(([name, values = []]) => [values].flat().flatMap((value) => [`--${name}`, String(value)]));
}

/** The flags under which the results depend on the events alone: idle closing follows the wall clock. */
export function flagsOf({ windows, grace, groupField, candles, isDirty, outlierOn }: Settings): string[] {
  const groupFlags = groupField ? ["--group-field", groupField] : [];
  const candleFlags = candles ? candleFlagsOf(candles) : [];
  return [
    ...windows.flatMap((spec) => ["--window", spec]),
    ...groupFlags,
    ...candleFlags,
    ...(isDirty ? CLEANING_FLAGS : []),
    ...(outlierOn ? ["--outlier-on", outlierOn] : []),
    "--grace",
    grace,
    "--idle",
    "off",
  ];
}
