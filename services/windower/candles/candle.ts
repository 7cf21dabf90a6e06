import { type Codec, listOf } from "../../../shared/bytes/codec.js";
import { Decimal, decimalCodec } from "../../../shared/exact/decimal.js";
import { ratio } from "../../../shared/exact/ratio.js";
import type { Period } from "../../../shared/prices/calendar/trading-calendar.js";
import type { Bar, Reading } from "../indicators/indicator.js";
import { Extremes, extremesCodec, type Trade } from "./extremes.js";

const [exactPrice, exactVolume] = [new Decimal(), new Decimal()];

/** Where a candle's trades are on its key's tape. */
export interface Taped {
  /** The places of the first and the last. Trades of other candles may lie between them. */
  readonly from: number;
  to: number;
  /** Of the trades that have left the tape, or were never on it. */
  readonly rest: Extremes;
}

/**
 * One candle: first what follows from its own trades, then what follows from the candles before it.
 *
 * With no trade that sets a price, it is either **flat**, with the previous close as its prices, or **empty**, with none.
 * An empty one is kept only for its revision number and its volume, and the candles after it pass over it.
 */
export class Candle extends Extremes implements Period, Bar {
  readonly start: number;
  end: number;
  until: number;
  readonly day: number;
  count = 0;
  volume = new Decimal();
  turnover = new Decimal();
  /** The part of `volume` that is from trades which set no price. */
  unpricedVolume: Decimal | undefined = undefined;
  taped: Taped | undefined = undefined;

  /** -1 until it is first written. */
  revision = -1;
  previousClose = NaN;
  /** How many flat candles in a row end with this one. */
  flats = 0;
  /** One for each indicator. */
  readings: readonly Reading[] = [];

  constructor({ start, end, until, day }: Period) {
    super();
    this.start = start;
    this.end = end;
    this.until = until;
    this.day = day;
  }

  /** `place` is the trade's on the tape, if it is there. */
  add(trade: Trade, place?: number): void {
    if (place !== undefined)
      (this.taped ??= { from: place, to: place, rest: new Extremes().setExtremes(this) }).to = place;
    if (setsPrice(trade)) {
      this.addPrices(trade);
      if (place === undefined) this.taped?.rest.addPrices(trade);
    }
    this.addSums(trade, 1);
  }

  addSums(trade: Trade, sign: 1 | -1): void {
    const isPriced = setsPrice(trade);
    if (isPriced) this.count += sign;
    if (trade.volume === 0) return;
    this.volume.add(exactVolume.set(trade.volume), sign);
    if (isPriced) this.turnover.addProduct(exactPrice.set(trade.price), exactVolume, sign);
    else (this.unpricedVolume ??= new Decimal()).add(exactVolume, sign);
  }

  get vwap(): number {
    const { turnover, volume, unpricedVolume } = this;
    return ratio(turnover, unpricedVolume ? exactVolume.clear().add(volume).add(unpricedVolume, -1) : volume);
  }
}

export function setsPrice({ marks }: Trade): boolean {
  return !marks;
}

export function hasPrices({ close }: Candle): boolean {
  return !Number.isNaN(close);
}

const tapedCodec: Codec<Taped> = {
  write(writer, { from, to, rest }) {
    writer.number(from);
    writer.number(to);
    extremesCodec.write(writer, rest);
  },
  read: (reader) => ({ from: reader.number(), to: reader.number(), rest: extremesCodec.read(reader) }),
};

const Has = { unpricedVolume: 1, taped: 2 } as const;

/** For a candle that has not closed. What follows from the candles before it is worked out when it is needed. */
export const openCandleCodec: Codec<Candle> = {
  version: 2,
  write(writer, candle) {
    const { start, unpricedVolume, taped } = candle;
    writer.double(start);
    writer.number(candle.end - start);
    writer.number(candle.until - candle.end);
    writer.number(candle.day);
    writer.number(candle.count);
    writer.double(candle.close);
    writer.int8((unpricedVolume ? Has.unpricedVolume : 0) | (taped ? Has.taped : 0));
    if (unpricedVolume) decimalCodec.write(writer, unpricedVolume);
    if (taped) tapedCodec.write(writer, taped);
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
    const parts = reader.version < 2 ? 0 : reader.int8();
    if (parts & Has.unpricedVolume) candle.volume.add((candle.unpricedVolume = decimalCodec.read(reader)));
    if (parts & Has.taped) candle.taped = tapedCodec.read(reader);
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
  version: openCandleCodec.version,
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
