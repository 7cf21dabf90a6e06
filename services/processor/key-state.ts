import type { Codec } from "../../shared/bytes/codec.js";
import { type Moments, momentsCodec } from "../../shared/exact/moments.js";
import { Counters, countersCodec } from "../../shared/prices/messages/counters.js";

export class KeyState {
  /** The time and price of the newest event that has a price. They are -Infinity and NaN until there is one. */
  time = -Infinity;
  last = NaN;
  /** The first price to arrive. */
  first = NaN;
  dropsInARow = 0;
  /** Statistics of the price changes. Kept only with `--outlier-on change`. */
  changes: Moments | null = null;

  constructor(readonly counters = new Counters()) {}
}

export const keyStateCodec: Codec<KeyState> = {
  write(writer, state) {
    countersCodec.write(writer, state.counters);
    writer.double(state.time);
    writer.double(state.last);
    writer.double(state.first);
    writer.number(state.dropsInARow);
    writer.int8(state.changes ? 1 : 0);
    if (state.changes) momentsCodec.write(writer, state.changes);
  },
  read(reader) {
    const state = new KeyState(countersCodec.read(reader));
    state.time = reader.double();
    state.last = reader.double();
    state.first = reader.double();
    state.dropsInARow = reader.number();
    if (reader.int8() === 1) state.changes = momentsCodec.read(reader);
    return state;
  },
};
