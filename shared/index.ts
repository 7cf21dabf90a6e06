// All that `import … from "pricestream"` gives.
export { StatCounter, type Statistics } from "./exact/stat-counter.js";
export type { Handle } from "./library/handle.js";
export { Pipeline } from "./library/pipeline.js";
export type {
  CandleResult,
  ChangeResult,
  FormingResult,
  GroupResult,
  OutlierResult,
  RankingResult,
  RejectResult,
  Results,
  StatsResult,
  WindowResult,
} from "./library/results.js";
export type { Running } from "./library/running.js";
export type * from "./library/start-options.js";
export type { KeyedStream, Stream } from "./library/stream.js";
export type { TestDriver } from "./library/test-driver.js";
export type * from "./library/types.js";
