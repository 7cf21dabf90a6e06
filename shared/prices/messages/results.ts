// The public topics' messages, as their readers see them.
import type { Statistics } from "../../exact/stat-counter.js";

export const RESULT_NAMES = ["changes", "windows", "stats", "outliers", "groups", "rankings", "rejects"] as const;
export type ResultName = (typeof RESULT_NAMES)[number];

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
  /** The mean and deviation of the price or of the change, whichever is tested. */
  mean: number;
  stdev: number;
  sigmas: number;
  dropped: boolean;
}
