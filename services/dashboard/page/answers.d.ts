// The fields that the page reads from the dashboard's answers. The page cannot import the result types, because they
// depend on Node's types. Instead, ../page-contract.ts makes the compiler check that the two agree.

export interface Pipeline {
  prefix: string;
  input: string;
  windows: readonly string[];
}

export interface Matches {
  keys: string[];
  more: boolean;
}

/** The result of one window. */
export interface Candle {
  window: string;
  start: number;
  end: number;
  count: number;
  netChange: number;
  trend: number;
  open: number;
  high: number;
  low: number;
  close: number;
  mean: number;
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

export interface StageLag {
  stage: string;
  lag: number;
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

/** The answer of each route under `/api/`. A `-` replaces the key, because a browser would rewrite a path with `..`. */
export interface Answers {
  pipeline: Pipeline;
  keys: Matches;
  /** Undefined for an unknown key. */
  "keys/-": Stats | undefined;
  "keys/-/windows": Candle[];
  "keys/-/outliers": Outlier[];
  rankings: Ranking[];
  groups: Group[];
  lag: StageLag[];
  rejects: Reject[];
}

/** The data of each event of `/api/stream`. */
export interface StreamEvents {
  window: Candle;
  outlier: Outlier;
  alive: object;
  failure: Failure;
}
