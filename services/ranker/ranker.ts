import type { Interval } from "../../shared/prices/calendar/interval.js";
import { type Counters, countersCodec } from "../../shared/prices/messages/counters.js";
import {
  EVERYTHING,
  exactGain,
  KEY_RANKINGS,
  type PartialAggregate,
  PARTIALS,
  type TermTotals,
  termTotalsCodec,
} from "../../shared/prices/messages/partials.js";
import type { RankingEntry, RankingResult } from "../../shared/prices/messages/results.js";
import { writeCounters } from "../../shared/prices/messages/counters-json.js";
import { Rankings } from "../../shared/engine/operators/ranking/rankings.js";
import { best } from "../../shared/engine/operators/ranking/shortlist.js";
import type { Operator, Task, TaskContext } from "../../shared/engine/stage/operator.js";
import type { StageSpec } from "../../shared/engine/stage/stage.js";
import type { Table } from "../../shared/engine/stage/table.js";
import { jsonResult, type Result } from "../../shared/engine/stage/topics.js";
import { DAY_RANKINGS, DayLeaders } from "./day-leaders.js";
import { Movers } from "./movers.js";
import { Overview, overviewCodec } from "./overview.js";
import { TermShifts } from "./term-shifts.js";

export interface RankerOptions {
  readonly top: number;
  readonly minTermCount: number;
  readonly shiftBaseline: "events" | "pairs";
  readonly candles: readonly Interval[];
}

const GROUPS: Result<{ group: string; counters: Counters }> = {
  kind: "result",
  name: "groups",
  compacted: true,
  writeJson(writer, { group, counters }) {
    writer.utf8(`{"group":${JSON.stringify(group)}`);
    writeCounters(writer, counters);
  },
};
const RANKINGS = jsonResult<RankingResult>("rankings", { compacted: true });
const OVERVIEW_KEY = "";

/** Merges partial aggregates into group statistics and top lists. It has one partition, so extra instances stand by. */
export function rankerStage(options: RankerOptions, settings: StageSpec["settings"]): StageSpec<PartialAggregate> {
  return {
    name: "ranker",
    inputs: [PARTIALS],
    operators: [ranker(options)],
    settings,
    commitIntervalMs: 500,
  };
}

function ranker(options: RankerOptions): Operator<PartialAggregate> {
  return {
    name: "ranker",
    codec: PARTIALS.codec,
    outputs: [GROUPS, RANKINGS],
    open: (context) => openRanker(context, options),
  };
}

function openRanker(context: TaskContext, options: RankerOptions): Task<PartialAggregate> {
  const emitGroup = context.emitter(GROUPS);
  const emitRanking = context.emitter(RANKINGS);
  const overviews = context.table({ id: "o", codec: overviewCodec });
  /** The first step loads this from the table. Until then, no ranking is written. */
  let overview: Overview | undefined;

  const groups = context.table<Counters>({
    id: "g",
    codec: countersCodec,
    beforeCommit: (group, counters) => emitGroup(group, { group, counters: counters! }),
  });
  const terms: Table<TermTotals> = context.table({
    id: "t",
    codec: termTotalsCodec,
    beforeCommit: (term, totals) => termRankings.set(term, totals),
  });
  const termRankings = new Rankings(terms, options.top);
  const frequentTerms = termRankings.by(({ occurrences }) => occurrences);
  const shifts = new TermShifts(termRankings, options.minTermCount);
  const movers = new Movers(context, options.top, () => overview!.newestWindowEnd);
  const hasDays = options.candles.some(({ label }) => label === "1d");
  const days = new DayLeaders(context, options.top, () => overview!.newestDay);
  const tablesRead = {
    group: groups,
    term: terms,
    window: undefined,
    leaders: undefined,
    day: undefined,
    forget: undefined,
  };

  function merge({ kind, key, value }: PartialAggregate, into: Overview): void {
    if (kind === "group") {
      groups.set(key, groups.get(key)?.merge(value) ?? value);
      if (key !== EVERYTHING) return;
      into.events.count += value.prices.moments.count;
      into.events.sum.add(value.prices.moments.sum);
    } else if (kind === "term") {
      terms.set(key, terms.get(key)?.merge(value) ?? value);
      into.pairs.count += value.events;
      into.pairs.sum.add(value.sum);
    } else if (kind === "window") {
      movers.windows.set(key, value);
      context.progress.sawTime(value.end);
      into.newestWindowEnd = Math.max(into.newestWindowEnd, value.end);
    } else if (kind === "forget") {
      movers.windows.delete(key);
      days.set(key, undefined);
    } else if (kind === "day") {
      days.set(key, value);
      if (value && hasDays) into.newestDay = Math.max(into.newestDay, value.day);
    } else {
      into.leaders.set(key, value);
    }
  }

  const published = new Map<string, string>();
  function publish(ranking: string, top: RankingEntry[]): void {
    const json = JSON.stringify(top);
    if (published.get(ranking) !== json) emitRanking(ranking, { ranking, top });
    published.set(ranking, json);
  }

  /** For when daily candles have been turned off. */
  function removeDayRankings(from: Overview): void {
    for (const ranking of DAY_RANKINGS) emitRanking(ranking, null);
    from.newestDay = -Infinity;
    overviews.set(OVERVIEW_KEY, from);
  }

  return {
    preload({ kind, key }) {
      overviews.preload(OVERVIEW_KEY);
      tablesRead[kind]?.preload(key);
    },
    step(partial) {
      overview = overviews.get(OVERVIEW_KEY) ?? new Overview();
      merge(partial, overview);
      overviews.set(OVERVIEW_KEY, overview);
    },
    async beforeCommit() {
      if (!overview) return;
      for (const ranking of KEY_RANKINGS) publish(ranking, mergeLeaders(overview, ranking, options.top));
      publish("movers", await movers.top());
      publish(
        "terms",
        (await termRankings.top(frequentTerms)).map(({ key, score }) => ({ key, value: score })),
      );
      publish("shift-up", await shifts.top(1, overview[options.shiftBaseline]));
      publish("shift-down", await shifts.top(-1, overview[options.shiftBaseline]));
      if (hasDays) for (const ranking of DAY_RANKINGS) publish(ranking, await days.top(ranking));
      else if (overview.newestDay > -Infinity) removeDayRankings(overview);
    },
  };
}

function mergeLeaders({ leaders }: Overview, ranking: string, length: number): RankingEntry[] {
  const entries = [...leaders].flatMap(([name, top]) => (name.startsWith(`${ranking}/`) ? top : []));
  const places = entries.map((entry) => ({
    ...entry,
    score: Math.abs(entry.value),
    exact: ranking === "active" ? undefined : exactGain(entry),
  }));
  return best(places, length).map(({ key, value }) => ({ key, value }));
}
