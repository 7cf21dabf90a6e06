import { exactGain, KEY_RANKINGS, type PartialAggregate, sizeOfGain } from "../../shared/prices/messages/partials.js";
import { Rankings } from "../../shared/engine/operators/ranking/rankings.js";
import type { Shortlist } from "../../shared/engine/operators/ranking/shortlist.js";
import type { Emit } from "../../shared/engine/stage/operator.js";
import type { Table } from "../../shared/engine/stage/table.js";
import type { KeyState } from "./key-state.js";

/** One partition's most active, gaining and losing keys. */
export class KeyLeaders {
  readonly rankings: Rankings<KeyState>;
  private readonly lists: Record<(typeof KEY_RANKINGS)[number], Shortlist<KeyState>>;

  constructor(
    states: Table<KeyState>,
    length: number,
    private readonly partition: number,
  ) {
    this.rankings = new Rankings(states, length);
    this.lists = {
      active: this.rankings.by((state) => state.counters.prices.moments.count || NaN),
      gainers: this.rankings.by((state) => (state.last > state.first ? sizeOfGain(state) : NaN), exactGain),
      losers: this.rankings.by((state) => (state.last < state.first ? sizeOfGain(state) : NaN), exactGain),
    };
  }

  async send(emit: Emit<PartialAggregate>): Promise<void> {
    for (const name of KEY_RANKINGS) {
      const top = await this.rankings.top(this.lists[name]);
      const value = top.map(({ key, score, value: { first, last } }) => ({
        key,
        value: name === "losers" ? -score : score,
        first,
        last,
      }));
      emit(null, { kind: "leaders", key: `${name}/${this.partition}`, value });
    }
  }
}
