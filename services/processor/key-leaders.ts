import { Decimal } from "../../shared/exact/decimal.js";
import { ratio } from "../../shared/exact/ratio.js";
import { exactGain, KEY_RANKINGS, type PartialAggregate } from "../../shared/prices/messages/partials.js";
import { Rankings } from "../../shared/engine/operators/ranking/rankings.js";
import type { Shortlist } from "../../shared/engine/operators/ranking/shortlist.js";
import type { Emit } from "../../shared/engine/stage/operator.js";
import type { Table } from "../../shared/engine/stage/table.js";
import type { KeyState } from "./key-state.js";

const [rise, base] = [new Decimal(), new Decimal()];

/** The size of the change from the first price to the last, relative to the first. NaN if the first price is 0. */
function distance({ first, last }: KeyState): number {
  return Math.abs(ratio(rise.set(last).add(base.set(first), -1), base));
}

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
      gainers: this.rankings.by((state) => (state.last > state.first ? distance(state) : NaN), exactGain),
      losers: this.rankings.by((state) => (state.last < state.first ? distance(state) : NaN), exactGain),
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
