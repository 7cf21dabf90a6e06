import { Rankings } from "../../shared/engine/operators/ranking/rankings.js";
import type { Shortlist } from "../../shared/engine/operators/ranking/shortlist.js";
import type { TaskContext } from "../../shared/engine/stage/operator.js";
import type { Table } from "../../shared/engine/stage/table.js";
import { exactGain, type NewestDay, newestDayCodec, sizeOfGain } from "../../shared/prices/messages/partials.js";
import type { RankingEntry } from "../../shared/prices/messages/results.js";

export const DAY_RANKINGS = ["day-gainers", "day-losers", "day-active"] as const;
type DayRanking = (typeof DAY_RANKINGS)[number];

/** Ranks the keys that have a candle on the newest trading date. */
export class DayLeaders {
  private readonly days: Table<NewestDay>;
  private readonly rankings: Rankings<NewestDay>;
  private readonly lists: Record<DayRanking, Shortlist<NewestDay>>;

  constructor(context: TaskContext, length: number, newestDay: () => number) {
    this.days = context.table({
      id: "d",
      codec: newestDayCodec,
      beforeCommit: (key, day) => this.rankings.set(key, day),
    });
    this.rankings = new Rankings(this.days, length);
    const today = (score: (of: NewestDay) => number | false) => (of: NewestDay) =>
      (of.day === newestDay() && score(of)) || NaN;
    const [gain, loss] = [1, -1].map((sign) => today((of) => Math.sign(of.last - of.first) === sign && sizeOfGain(of)));
    this.lists = {
      "day-gainers": this.rankings.by(gain, exactGain),
      "day-losers": this.rankings.by(loss, exactGain),
      "day-active": this.rankings.by(today(({ volume }) => volume)),
    };
  }

  set(key: string, day: NewestDay | undefined): void {
    if (day) this.days.set(key, day);
    else this.days.delete(key);
  }

  async top(ranking: DayRanking): Promise<RankingEntry[]> {
    const list = this.lists[ranking];
    list.dropUnranked();
    const sign = ranking === "day-losers" ? -1 : 1;
    return (await this.rankings.top(list)).map(({ key, score }) => ({ key, value: sign * score }));
  }
}
