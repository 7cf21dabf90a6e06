// The public topics' messages, as their readers see them.
import type { Statistics } from "../../exact/stat-counter.js";

/** These exist only with `--candles`. */
export const CANDLE_RESULT_NAMES = ["candles", "forming"] as const;
export const RESULT_NAMES = [
  "changes",
  "windows",
  ...CANDLE_RESULT_NAMES,
  "stats",
  "outliers",
  "groups",
  "rankings",
  "rejects",
] as const;
export type ResultName = (typeof RESULT_NAMES)[number];

export function isCandleResult(name: ResultName): boolean {
  return CANDLE_RESULT_NAMES.some((each) => each === name);
}

/** By topic, the type of its messages. */
export interface Results {
  changes: ChangeResult;
  windows: WindowResult;
  candles: CandleResult;
  forming: FormingResult;
  stats: StatsResult;
  outliers: OutlierResult;
  groups: GroupResult;
  rankings: RankingResult;
  rejects: RejectResult;
}

export interface ChangeResult {
  key: string;
  time: number;
  price: number;
  previous: number | null;
  change: number | null;
  direction: "up" | "down" | "flat" | null;
  outOfOrder?: true;
}

export interface RejectResult {
  /** Such as `bad-price` or `late`. A later release may add others. */
  reason: string;
  detail: string;
  raw: string;
  source: string;
}

export interface WindowResult {
  key: string;
  window: string;
  start: number;
  end: number;
  count: number;
  netChange: number;
  ups: number;
  downs: number;
  flats: number;
  trend: number;
  open: number;
  high: number;
  low: number;
  close: number;
  mean: number;
  stdev: number;
  volume: number;
  vwap: number | null;
}

export interface CandleResult {
  key: string;
  interval: string;
  start: number;
  end: number;
  date: string;
  /** Null for a forming candle that has not been written to `.candles` yet. */
  revision: number | null;
  count: number;
  open: number | null;
  high: number | null;
  low: number | null;
  close: number | null;
  volume: number;
  vwap: number | null;
  previousClose: number | null;
  change: number | null;
  indicators?: Record<string, number | Record<string, number> | null>;
}

export interface FormingResult {
  key: string;
  time: number;
  candles: Record<string, CandleResult>;
}

export interface CountersResult extends Statistics {
  ups: number;
  downs: number;
  flats: number;
  outliers: number;
  measures?: Record<string, Statistics>;
}

export interface StatsResult extends CountersResult {
  key: string;
  time: number | null;
  last: number | null;
}

export interface GroupResult extends CountersResult {
  group: string;
}

export interface RankingEntry {
  key: string;
  value: number;
}

export interface RankingResult {
  ranking: string;
  top: RankingEntry[];
}

export interface OutlierResult {
  key: string;
  time: number;
  price: number;
  /** The mean and deviation of the price or of the change, whichever is tested. Null with `--outlier-on recent`. */
  mean: number | null;
  stdev: number | null;
  sigmas: number | null;
  /** Only with `--outlier-on recent`. */
  level?: number;
  step?: number;
  dropped: boolean;
}
