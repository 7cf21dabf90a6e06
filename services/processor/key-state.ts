import type { Codec } from "../../shared/bytes/codec.js";
import { type Moments, momentsCodec } from "../../shared/exact/moments.js";
import { Counters, countersCodec } from "../../shared/prices/messages/counters.js";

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

  constructor(readonly counters = new Counters()) {}
}

export const keyStateCodec: Codec<KeyState> = {
  version: 2,
  write(writer, state) {
    countersCodec.write(writer, state.counters);
    writer.double(state.time);
    writer.double(state.last);
    writer.double(state.first);
    writer.number(state.dropsInARow);
    writer.int8(state.changes ? 1 : 0);
    if (state.changes) momentsCodec.write(writer, state.changes);
    writer.number(state.time - state.inOrderFrom || 0);
  },
  read(reader) {
    const state = new KeyState(countersCodec.read(reader));
    state.time = reader.double();
    state.last = reader.double();
    state.first = reader.double();
    state.dropsInARow = reader.number();
    if (reader.int8() === 1) state.changes = momentsCodec.read(reader);
    state.inOrderFrom = state.time - (reader.version < 2 ? 0 : reader.number());
    return state;
  },
};
