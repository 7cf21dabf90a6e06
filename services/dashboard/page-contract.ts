// Fails to compile if the page reads a field that a result does not have. Nothing here runs.
import type { lagOf } from "../../shared/engine/kafka/admin/lag.js";
import type { Reject } from "../../shared/prices/events/event.js";
import type * as results from "../../shared/prices/messages/results.js";
import type { KeyStates } from "./key-states.js";
import type * as page from "./page/answers.js";

type Provides<Sent extends Read, Read> = Sent;

export type PageContract = [
  Provides<results.WindowResult, page.Candle>,
  Provides<results.OutlierResult, page.Outlier>,
  Provides<results.StatsResult, page.Stats>,
  Provides<results.GroupResult, page.Group>,
  Provides<results.RankingResult, page.Ranking>,
  Provides<Reject & { time: number }, page.Reject>,
  Provides<Awaited<ReturnType<typeof lagOf>>, page.StageLag[]>,
  Provides<Awaited<ReturnType<KeyStates["search"]>>, page.Matches>,
];
