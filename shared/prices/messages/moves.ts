import type { Codec } from "../../bytes/codec.js";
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
  /** `Mark.volumeOnly` and `Mark.noCandle`. */
  readonly marks?: number;
  /** Present if the trade may be cancelled or corrected. */
  readonly kept?: Kept;
}

export interface Kept {
  /** It never falls from one trade of a key to the next. */
  readonly serial: number;
  /** No amendment will come for a trade with a lower serial than this. */
  readonly keepFrom: number;
}

/** Cancels the trade with this serial, or gives it this price and volume. */
export class Amendment {
  constructor(
    readonly key: string,
    readonly serial: number,
    /** NaN for a cancel. */
    readonly price: number,
    readonly volume: number,
  ) {}
}

/** Has the key's open windows and candles written, and its state removed. */
export class Forget {
  constructor(readonly key: string) {}
}

export type MoveMessage = Move | Amendment | Forget;

export function isMove(message: MoveMessage): message is Move {
  return "time" in message;
}

type MoveColumn = Exclude<keyof Move, "key" | "bar" | "marks" | "kept">;
export type MoveRun = Run<MoveColumn>;

export const MOVE_COLUMNS = {
  version: 1,
  names: ["time", "price", "from", "volume", "aheadMs"],
  write(move, { time, price, from, volume, aheadMs }, row) {
    if (!isMove(move)) return false;
    time[row] = move.time;
    price[row] = move.price;
    from[row] = move.from;
    volume[row] = move.volume;
    aheadMs[row] = move.aheadMs;
    return !move.bar && !move.marks && !move.kept;
  },
  read: (key, { time, price, from, volume, aheadMs }, row): Move => ({
    key,
    time: time[row],
    price: price[row],
    from: from[row],
    volume: volume[row],
    aheadMs: aheadMs[row],
    bar: undefined,
    marks: 0,
    kept: undefined,
  }),
} satisfies Columns<MoveMessage, MoveColumn>;

const Has = { bar: 1, marks: 2, kept: 4 } as const;
/** No move has these times. */
const [AMENDMENT, FORGET] = [Infinity, -Infinity];

const moveMessageCodec: Codec<MoveMessage> = {
  version: 4,
  write(writer, message) {
    writer.text(message.key);
    if (message instanceof Amendment) {
      for (const number of [AMENDMENT, message.serial, message.price, message.volume]) writer.double(number);
      return;
    }
    if (!isMove(message)) return writer.double(FORGET);
    const { bar, marks, kept } = message;
    writer.double(message.time);
    writer.double(message.price);
    writer.double(message.from);
    writer.number(message.volume);
    writer.number(message.aheadMs);
    writer.int8((bar ? Has.bar : 0) | (marks ? Has.marks : 0) | (kept ? Has.kept : 0));
    if (bar) barPricesCodec.write(writer, bar);
    if (marks) writer.uvarint(marks);
    if (!kept) return;
    writer.number(kept.serial);
    writer.number(kept.keepFrom);
  },
  read(reader) {
    const key = reader.text();
    const time = reader.double();
    if (time === AMENDMENT) return new Amendment(key, reader.double(), reader.double(), reader.double());
    if (time === FORGET) return new Forget(key);
    const price = reader.double();
    const from = reader.double();
    const volume = reader.number();
    const aheadMs = reader.version < 2 ? 0 : reader.number();
    const parts = reader.version < 3 ? 0 : reader.int8();
    const bar = parts & Has.bar ? barPricesCodec.read(reader) : undefined;
    const marks = parts & Has.marks ? reader.uvarint() : 0;
    const kept = parts & Has.kept ? { serial: reader.number(), keepFrom: reader.number() } : undefined;
    return { key, time, price, from, volume, aheadMs, bar, marks, kept };
  },
};

/** From the processor to the windower. */
export const MOVES: Link<MoveMessage> = {
  kind: "link",
  name: "moves",
  regroupsKeys: true,
  columns: MOVE_COLUMNS,
  codec: moveMessageCodec,
};
