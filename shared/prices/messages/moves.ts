import { optional } from "../../bytes/codec.js";
import type { Columns, Run } from "../../engine/stage/runs.js";
import type { Link } from "../../engine/stage/topics.js";
import type { BarPrices } from "../events/event.js";
import { barPricesCodec } from "./bar-prices.js";

/** A priced event, with the price that its change is measured from. */
export interface Move {
  readonly key: string;
  readonly time: number;
  readonly price: number;
  /**
   * Equal to `price` for a key's first event, and NaN for an out-of-order event. We send this instead of the change,
   * because a double cannot hold every change exactly.
   */
  readonly from: number;
  readonly volume: number;
  /** How far its time is ahead of the clock, or 0. */
  readonly aheadMs: number;
  readonly bar?: BarPrices;
}

type MoveColumn = Exclude<keyof Move, "key" | "bar">;
export type MoveRun = Run<MoveColumn>;

export const MOVE_COLUMNS: Columns<Move, MoveColumn> = {
  version: 1,
  names: ["time", "price", "from", "volume", "aheadMs"],
  write(move, { time, price, from, volume, aheadMs }, row) {
    time[row] = move.time;
    price[row] = move.price;
    from[row] = move.from;
    volume[row] = move.volume;
    aheadMs[row] = move.aheadMs;
    return !move.bar;
  },
  read: (key, { time, price, from, volume, aheadMs }, row) => ({
    key,
    time: time[row],
    price: price[row],
    from: from[row],
    volume: volume[row],
    aheadMs: aheadMs[row],
    bar: undefined,
  }),
};

const barCodec = optional(barPricesCodec);

/** From the processor to the windower. */
export const MOVES: Link<Move> = {
  kind: "link",
  name: "moves",
  regroupsKeys: true,
  columns: MOVE_COLUMNS,
  codec: {
    version: 3,
    write(writer, move) {
      writer.text(move.key);
      writer.double(move.time);
      writer.double(move.price);
      writer.double(move.from);
      writer.number(move.volume);
      writer.number(move.aheadMs);
      barCodec.write(writer, move.bar);
    },
    read: (reader) => ({
      key: reader.text(),
      time: reader.double(),
      price: reader.double(),
      from: reader.double(),
      volume: reader.number(),
      aheadMs: reader.version < 2 ? 0 : reader.number(),
      bar: reader.version < 3 ? undefined : barCodec.read(reader),
    }),
  },
};
