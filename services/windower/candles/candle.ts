import { type Codec, listOf } from "../../../shared/bytes/codec.js";
import { Decimal, decimalCodec } from "../../../shared/exact/decimal.js";
import type { Period } from "../../../shared/prices/calendar/trading-calendar.js";
import type { Move } from "../../../shared/prices/messages/moves.js";
import type { Bar, Reading } from "../indicators/indicator.js";

const [exactPrice, exactVolume] = [new Decimal(), new Decimal()];

/**
 * One candle: first what follows from its own trades, then what follows from the candles before it.
 *
 * With no trade, it is either **flat**, with the previous close as its prices, or **empty**, with none. An empty one is
 * kept only for its revision number, and the candles after it pass over it.
 */
export class Candle implements Period, Bar {
  readonly start: number;
  end: number;
  until: number;
  readonly day: number;
  count = 0;
  open = NaN;
  high = NaN;
  low = NaN;
  close = NaN;
  openTime = Infinity;
  closeTime = -Infinity;
  volume = new Decimal();
  turnover = new Decimal();

  /** -1 until it is first written. */
  revision = -1;
  previousClose = NaN;
  /** How many flat candles in a row end with this one. */
  flats = 0;
  /** One for each indicator. */
  readings: readonly Reading[] = [];

  constructor({ start, end, until, day }: Period) {
    this.start = start;
    this.end = end;
    this.until = until;
    this.day = day;
  }

  add({ time, price, volume, bar }: Move): void {
    const high = bar ? bar[1] : price;
    const low = bar ? bar[2] : price;
    if (this.count === 0 || high > this.high) this.high = high;
    if (this.count === 0 || low < this.low) this.low = low;
    if (time < this.openTime) {
      this.open = bar ? bar[0] : price;
      this.openTime = time;
    }
    if (time >= this.closeTime) {
      this.close = price;
      this.closeTime = time;
    }
    this.count++;
    if (volume === 0) return;
    this.volume.add(exactVolume.set(volume));
    this.turnover.addProduct(exactPrice.set(price), exactVolume);
  }
}

export function hasPrices({ close }: Candle): boolean {
  return !Number.isNaN(close);
}

/** For a candle that has not closed. What follows from the candles before it is worked out when it is needed. */
export const openCandleCodec: Codec<Candle> = {
  write(writer, candle) {
    const { start } = candle;
    writer.double(start);
    writer.number(candle.end - start);
    writer.number(candle.until - candle.end);
    writer.number(candle.day);
    writer.number(candle.count);
    writer.double(candle.close);
    if (candle.count === 0) return;
    writer.double(candle.open);
    writer.double(candle.high);
    writer.double(candle.low);
    writer.number(candle.openTime - start);
    writer.number(candle.closeTime - start);
    decimalCodec.write(writer, candle.volume);
    decimalCodec.write(writer, candle.turnover);
  },
  read(reader) {
    const start = reader.double();
    const end = start + reader.number();
    const candle = new Candle({ start, end, until: end + reader.number(), day: reader.number() });
    candle.count = reader.number();
    candle.open = candle.high = candle.low = candle.close = reader.double();
    if (candle.count === 0) return candle;
    candle.open = reader.double();
    candle.high = reader.double();
    candle.low = reader.double();
    candle.openTime = start + reader.number();
    candle.closeTime = start + reader.number();
    candle.volume = decimalCodec.read(reader);
    candle.turnover = decimalCodec.read(reader);
    return candle;
  },
};

const readingsCodec = listOf(
  listOf<number>({ write: (writer, value) => writer.number(value), read: (reader) => reader.number() }),
);

export const closedCandleCodec: Codec<Candle> = {
  write(writer, candle) {
    openCandleCodec.write(writer, candle);
    writer.number(candle.revision);
    writer.double(candle.previousClose);
    writer.number(candle.flats);
    readingsCodec.write(writer, candle.readings as number[][]);
  },
  read(reader) {
    const candle = openCandleCodec.read(reader);
    candle.revision = reader.number();
    candle.previousClose = reader.double();
    candle.flats = reader.number();
    candle.readings = readingsCodec.read(reader);
    return candle;
  },
};
