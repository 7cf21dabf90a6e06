import { type NewestWindow, newestWindowCodec } from "../../shared/prices/messages/partials.js";
import type { RankingEntry } from "../../shared/prices/messages/results.js";
import { Rankings } from "../../shared/engine/operators/ranking/rankings.js";
import type { Shortlist } from "../../shared/engine/operators/ranking/shortlist.js";
import type { TaskContext } from "../../shared/engine/stage/operator.js";
import type { Table } from "../../shared/engine/stage/table.js";

/**
 * The keys whose newest window changed most. That window must end less than one window size before the newest window of
 * any key.
 */
export class Movers {
  readonly windows: Table<NewestWindow>;
  private readonly rankings: Rankings<NewestWindow>;
  private readonly list: Shortlist<NewestWindow>;

  constructor(context: TaskContext, length: number, newestEnd: () => number) {
    this.windows = context.table({
      id: "m",
      codec: newestWindowCodec,
      beforeCommit: (key, window) => this.rankings.set(key, window),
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
