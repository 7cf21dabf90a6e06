import type { Codec } from "../../../shared/bytes/codec.js";
import type { Move } from "../../../shared/prices/messages/moves.js";

export type Trade = Pick<Move, "time" | "price" | "volume" | "bar" | "marks">;

/** The parts of a candle that cannot be subtracted. While `openTime` is Infinity, the prices are not those of any trade. */
export class Extremes {
  open = NaN;
  high = NaN;
  low = NaN;
  close = NaN;
  openTime = Infinity;
  closeTime = -Infinity;

  /** Trades with equal times must be added in their order of arrival. */
  addPrices({ time, price, bar }: Trade): void {
    const high = bar ? bar[1] : price;
    const low = bar ? bar[2] : price;
    const isFirst = this.openTime === Infinity;
    if (isFirst || high > this.high) this.high = high;
    if (isFirst || low < this.low) this.low = low;
    if (time < this.openTime) {
      this.open = bar ? bar[0] : price;
      this.openTime = time;
    }
    if (time >= this.closeTime) {
      this.close = price;
      this.closeTime = time;
    }
  }

  /** Whether one of them may be that of this trade, which has been added. */
  mayComeFrom({ time, price, bar }: Trade): boolean {
    const [high, low] = bar ? [bar[1], bar[2]] : [price, price];
    return high === this.high || low === this.low || time === this.openTime || time === this.closeTime;
  }

  setExtremes({ open, high, low, close, openTime, closeTime }: Extremes): this {
    return Object.assign(
      this,
      openTime === Infinity ? new Extremes() : { open, high, low, close, openTime, closeTime },
    );
  }
}

const PARTS = ["openTime", "closeTime", "open", "high", "low", "close"] as const;

export const extremesCodec: Codec<Extremes> = {
  write(writer, extremes) {
    const hasTrades = extremes.openTime < Infinity;
    writer.int8(hasTrades ? 1 : 0);
    if (hasTrades) for (const part of PARTS) writer.double(extremes[part]);
  },
  read(reader) {
    const extremes = new Extremes();
    if (reader.int8() === 1) for (const part of PARTS) extremes[part] = reader.double();
    return extremes;
  },
};
