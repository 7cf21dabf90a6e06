import type { Codec } from "../../shared/bytes/codec.js";
import { type Moments, momentsCodec } from "../../shared/exact/moments.js";
import { Counters, countersCodec } from "../../shared/prices/messages/counters.js";
import { type RecentPrices, recentPricesCodec } from "./outliers/recent-test.js";

export class KeyState {
  /** The time and price of the newest event that has a price. They are -Infinity and NaN until there is one. */
  time = -Infinity;
  last = NaN;
  /** An event before this is out of order. It is `time`, unless that event was early. */
  inOrderFrom = -Infinity;
  /** The first price to arrive. */
  first = NaN;
  dropsInARow = 0;
  /** Statistics of the price changes. Kept only with `--outlier-on change`. */
  changes: Moments | null = null;
  /** Kept only with `--outlier-on recent`. */
  recent: RecentPrices | null = null;
  /** The last running total of the volume, if there is one. */
  total: number | null = null;
  /** The idle time at which its last event arrived. */
  arrivedAt = 0;

  constructor(readonly counters = new Counters()) {}
}

const Has = { changes: 1, recent: 2, total: 4 } as const;

export const keyStateCodec: Codec<KeyState> = {
  version: 3,
  write(writer, state) {
    countersCodec.write(writer, state.counters);
    writer.double(state.time);
    writer.double(state.last);
    writer.double(state.first);
    writer.number(state.dropsInARow);
    writer.int8(
      (state.changes ? Has.changes : 0) | (state.recent ? Has.recent : 0) | (state.total === null ? 0 : Has.total),
    );
    if (state.changes) momentsCodec.write(writer, state.changes);
    if (state.recent) recentPricesCodec.write(writer, state.recent);
    if (state.total !== null) writer.number(state.total);
    writer.number(state.time - state.inOrderFrom || 0);
    writer.number(state.arrivedAt);
  },
  read(reader) {
    const state = new KeyState(countersCodec.read(reader));
    state.time = reader.double();
    state.last = reader.double();
    state.first = reader.double();
    state.dropsInARow = reader.number();
    const parts = reader.int8();
    if (parts & Has.changes) state.changes = momentsCodec.read(reader);
    if (parts & Has.recent) state.recent = recentPricesCodec.read(reader);
    if (parts & Has.total) state.total = reader.number();
    state.inOrderFrom = state.time - (reader.version < 2 ? 0 : reader.number());
    if (reader.version >= 3) state.arrivedAt = reader.number();
    return state;
  },
};
