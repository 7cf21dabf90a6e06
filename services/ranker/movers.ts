import { type NewestWindow, newestWindowCodec } from "../../shared/prices/partials.js";
import type { RankingEntry } from "../../shared/prices/results.js";
import { Rankings } from "../../shared/ranking/rankings.js";
import type { Shortlist } from "../../shared/ranking/shortlist.js";
import type { TaskContext } from "../../shared/stage/stage.js";
import type { Table } from "../../shared/stage/table.js";

/** The keys whose newest window moved most, among those that are within one window size of the newest of all. */
export class Movers {
  readonly windows: Table<NewestWindow>;
  private readonly rankings: Rankings<NewestWindow>;
  private readonly list: Shortlist<NewestWindow>;

  constructor(context: TaskContext, length: number, newestEnd: () => number) {
    this.windows = context.table({
      id: "m",
      codec: newestWindowCodec,
      onSettle: (key, window) => this.rankings.set(key, window),
    });
    this.rankings = new Rankings(this.windows, length);
    this.list = this.rankings.by(
      ({ end, sizeMs, netChange }) => (end > newestEnd() - sizeMs && Math.abs(netChange)) || NaN,
    );
  }

  async top(): Promise<RankingEntry[]> {
    this.list.dropUnranked();
    return (await this.rankings.top(this.list)).map(({ key, value }) => ({ key, value: value.netChange }));
  }
}
