import { listOf, optional } from "../../../shared/bytes/codec.js";
import { barPricesCodec } from "../../../shared/prices/messages/bar-prices.js";
import type { Trade } from "./extremes.js";

/** One that is cancelled, or outside trading hours, has `Mark.noCandle`. */
export interface TapedTrade extends Trade {
  readonly serial: number;
  /** How far it was behind its key's newest event when it came. */
  readonly lagMs: number;
  readonly marks: number;
}

const barCodec = optional(barPricesCodec);

export const tapedTradesCodec = listOf<TapedTrade>({
  write(writer, { serial, time, lagMs, price, volume, marks, bar }) {
    writer.number(serial);
    writer.double(time);
    writer.number(lagMs);
    writer.double(price);
    writer.number(volume);
    writer.uvarint(marks);
    barCodec.write(writer, bar);
  },
  read: (reader) => ({
    serial: reader.number(),
    time: reader.double(),
    lagMs: reader.number(),
    price: reader.double(),
    volume: reader.number(),
    marks: reader.uvarint(),
    bar: barCodec.read(reader),
  }),
});
