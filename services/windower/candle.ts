import { Decimal, decimalCodec } from "../../shared/exact/decimal.js";
import { Moments, momentsCodec } from "../../shared/exact/moments.js";
import type { Aggregate, InvertibleAggregate } from "../../shared/operators/aggregate.js";
import type { Move } from "../../shared/prices/moves.js";

/** What a window can take away again when a slide leaves. The sums are exact, so nothing is left behind. */
export class Totals {
  ups = 0;
  downs = 0;
  flats = 0;

  constructor(
    readonly prices = new Moments(),
    readonly netChange = new Decimal(),
    readonly volume = new Decimal(),
    readonly turnover = new Decimal(),
  ) {}
}

/** What it cannot. The times matter only while a slide takes events. */
export class Range {
  open = NaN;
  openTime = Infinity;
  close = NaN;
  closeTime = -Infinity;
  high = -Infinity;
  low = Infinity;
}

const [price, from, volume] = [new Decimal(), new Decimal(), new Decimal()];

function combine(into: Totals, other: Totals, sign: 1 | -1): Totals {
  into.ups += sign * other.ups;
  into.downs += sign * other.downs;
  into.flats += sign * other.flats;
  into.prices.merge(other.prices, sign);
  into.netChange.add(other.netChange, sign);
  into.volume.add(other.volume, sign);
  into.turnover.add(other.turnover, sign);
  return into;
}

export const totals: InvertibleAggregate<Move, Totals> = {
  empty: () => new Totals(),
  add(into, move) {
    into.prices.add(price.set(move.price));
    if (move.price === move.from) {
      into.flats++;
    } else if (!Number.isNaN(move.from)) {
      if (move.price > move.from) into.ups++;
      else into.downs++;
      into.netChange.add(price).add(from.set(move.from), -1);
    }
    if (move.volume !== 0) {
      into.volume.add(volume.set(move.volume));
      into.turnover.addProduct(price, volume);
    }
    return into;
  },
  merge: (into, entering) => combine(into, entering, 1),
  subtract: (total, leaving) => combine(total, leaving, -1),
  codec: {
    write(writer, value) {
      momentsCodec.write(writer, value.prices);
      decimalCodec.write(writer, value.netChange);
      decimalCodec.write(writer, value.volume);
      decimalCodec.write(writer, value.turnover);
      writer.number(value.ups);
      writer.number(value.downs);
      writer.number(value.flats);
    },
    read(reader) {
      const decimal = (): Decimal => decimalCodec.read(reader);
      const value = new Totals(momentsCodec.read(reader), decimal(), decimal(), decimal());
      value.ups = reader.number();
      value.downs = reader.number();
      value.flats = reader.number();
      return value;
    },
  },
};

export const range: Aggregate<Move, Range> = {
  empty: () => new Range(),
  add(into, { price, time }) {
    if (time < into.openTime) {
      into.open = price;
      into.openTime = time;
    }
    if (time >= into.closeTime) {
      into.close = price;
      into.closeTime = time;
    }
    if (price > into.high) into.high = price;
    if (price < into.low) into.low = price;
    return into;
  },
  merge(earlier, later) {
    if (Number.isNaN(earlier.open)) earlier.open = later.open;
    if (!Number.isNaN(later.close)) earlier.close = later.close;
    if (later.high > earlier.high) earlier.high = later.high;
    if (later.low < earlier.low) earlier.low = later.low;
    return earlier;
  },
  codec: {
    write(writer, value) {
      writer.double(value.open);
      writer.double(value.openTime);
      writer.double(value.close);
      writer.double(value.closeTime);
      writer.double(value.high);
      writer.double(value.low);
    },
    read(reader) {
      const value = new Range();
      value.open = reader.double();
      value.openTime = reader.double();
      value.close = reader.double();
      value.closeTime = reader.double();
      value.high = reader.double();
      value.low = reader.double();
      return value;
    },
  },
};
