// Fails to compile if the page reads a field that a result does not have. Nothing here runs.
import type { Reject } from "../../shared/prices/events/event.js";
import type * as results from "../../shared/prices/messages/results.js";
import type { Matches } from "./key-states.js";
import type * as page from "./page/answers.js";
import type { Health } from "./pipeline-watch.js";

type Provides<Sent extends Read, Read> = Sent;

export type PageContract = [
  Provides<results.WindowResult, page.WindowResult>,
  Provides<results.CandleResult, page.Candle>,
  Provides<results.FormingResult, page.Forming>,
  Provides<results.OutlierResult, page.Outlier>,
  Provides<results.StatsResult, page.Stats>,
  Provides<results.GroupResult, page.Group>,
  Provides<results.RankingResult, page.Ranking>,
  Provides<Reject & { time: number }, page.Reject>,
  Provides<Health, page.Health>,
  Provides<Matches, page.Matches>,
];
