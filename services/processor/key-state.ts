import type { Codec } from "../../shared/bytes/codec.js";
import { type Moments, momentsCodec } from "../../shared/exact/moments.js";
import { StatCounter, statCounterCodec } from "../../shared/exact/stat-counter.js";
import type { StatsResult } from "../../shared/prices/results.js";

export class KeyState {
  prices = new StatCounter();
  /** Of the newest priced event; -Infinity and NaN before there is one. */
  time = -Infinity;
  last = NaN;
  /** The first price to arrive. */
  first = NaN;
  ups = 0;
  downs = 0;
  flats = 0;
  outliers = 0;
  dropsInARow = 0;
  /** Kept only while outliers are judged by their change. */
  changes: Moments | null = null;
  measures: Map<string, StatCounter> | null = null;
}

export const keyStateCodec: Codec<KeyState> = {
  write(writer, state) {
    statCounterCodec.write(writer, state.prices);
    writer.double(state.time);
    writer.double(state.last);
    writer.double(state.first);
    writer.number(state.ups);
    writer.number(state.downs);
    writer.number(state.flats);
    writer.number(state.outliers);
    writer.number(state.dropsInARow);
    writer.int8(state.changes ? 1 : 0);
    if (state.changes) momentsCodec.write(writer, state.changes);
    writer.uvarint(state.measures?.size ?? 0);
    for (const [name, counter] of state.measures ?? []) {
      writer.text(name);
      statCounterCodec.write(writer, counter);
    }
  },
  read(reader) {
    const state = new KeyState();
    state.prices = statCounterCodec.read(reader);
    state.time = reader.double();
    state.last = reader.double();
    state.first = reader.double();
    state.ups = reader.number();
    state.downs = reader.number();
    state.flats = reader.number();
    state.outliers = reader.number();
    state.dropsInARow = reader.number();
    if (reader.int8() === 1) state.changes = momentsCodec.read(reader);
    for (let count = reader.uvarint(); count > 0; count--) {
      (state.measures ??= new Map()).set(reader.text(), statCounterCodec.read(reader));
    }
    return state;
  },
};

export function statsOf(key: string, state: KeyState): StatsResult {
  const { time, last, ups, downs, flats, outliers, measures } = state;
  const priced = !Number.isNaN(last);
  return {
    key,
    time: priced ? time : null,
    last: priced ? last : null,
    ...state.prices.toJSON(),
    ups,
    downs,
    flats,
    outliers,
    measures: measures ? Object.fromEntries([...measures].map(([name, each]) => [name, each.toJSON()])) : undefined,
  };
}
