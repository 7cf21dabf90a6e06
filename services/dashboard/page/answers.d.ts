// The fields that the page reads from the dashboard's answers. The page cannot import the result types, because they
// depend on Node's types. Instead, ../page-contract.ts makes the compiler check that the two agree.

export interface Pipeline {
  prefix: string;
  input: string;
  windows: readonly string[];
  candles: readonly string[];
  marketZone: string | null;
}

export interface Matches {
  keys: string[];
  more: boolean;
}

export interface WindowResult {
  window: string;
  start: number;
  end: number;
  count: number;
  netChange: number;
  open: number;
  high: number;
  low: number;
  close: number;
  mean: number;
  volume: number;
}

export type Readings = Record<string, number | Record<string, number> | null>;

export interface Candle {
  interval: string;
  start: number;
  end: number;
  date: string;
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
  indicators?: Readings;
}

export interface CandleList {
  candles: Candle[];
  more: boolean;
}

export interface Forming {
  time: number | null;
  candles: Record<string, Candle>;
}

export interface Outlier {
  time: number;
  price: number;
  sigmas: number | null;
  level?: number;
}

interface Counters {
  count: number;
  missing: number;
  mean: number | null;
  stdev: number | null;
  min: number | null;
  max: number | null;
  ups: number;
  downs: number;
  flats: number;
  outliers: number;
}

export interface Stats extends Counters {
  time: number | null;
  last: number | null;
  measures?: Record<string, { mean: number | null }>;
}

export interface Group extends Counters {
  group: string;
}

export interface Ranking {
  ranking: string;
  top: { key: string; value: number }[];
}

export interface Health {
  quietSeconds: number | null;
  stages: { stage: string; running: boolean; lag: number; lagSeconds: number }[];
}

export interface Reject {
  time: number;
  reason: string;
  detail: string;
  raw: string;
  source: string;
}

export interface Failure {
  error: string;
}

/** The dashboard sends a bare array, and `more` in a header. */
export interface Listing<T> {
  items: T[];
  more: boolean;
}

/** The answer of each route under `/api/`. A `-` replaces the key, because a browser would rewrite a path with `..`. */
export interface Answers {
  pipeline: Pipeline;
  keys: Matches;
  /** Undefined for an unknown key. */
  "keys/-": Stats | undefined;
  "keys/-/windows": Listing<WindowResult>;
  "keys/-/candles": CandleList;
  "keys/-/forming": Forming;
  "keys/-/outliers": Listing<Outlier>;
  rankings: Ranking[];
  groups: Listing<Group>;
  health: Health;
  rejects: Listing<Reject>;
}

/** The data of each event of `/api/stream`. */
export interface StreamEvents {
  window: WindowResult;
  outlier: Outlier;
  alive: object;
  failure: Failure;
}
