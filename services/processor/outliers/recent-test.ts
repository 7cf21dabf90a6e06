import { type Codec, doubleCodec, listOf } from "../../../shared/bytes/codec.js";
import { Decimal } from "../../../shared/exact/decimal.js";

const [PRICES, CHANGES, MIN_CHANGES] = [7, 19, 5];
/** A relative margin, well above the rounding error of a few operations on doubles. */
const ROUNDING = 1e-14;
const [earlier, later, difference] = [new Decimal(), new Decimal(), new Decimal()];

const medianOf = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];

function keep(values: number[], value: number, count: number): void {
  if (values.push(value) > count) values.shift();
}

/** A key's last prices in order of arrival, and the sizes of the last changes between them that were not 0. */
export class RecentPrices {
  constructor(
    readonly prices: number[] = [],
    readonly changes: number[] = [],
  ) {}

  add(price: number): void {
    const last = this.prices.at(-1) ?? price;
    keep(this.prices, price, PRICES);
    if (price === last) return;
    const size = Math.abs(difference.setDifference(later.set(price), earlier.set(last)).toNumber());
    keep(this.changes, Math.min(size, Number.MAX_VALUE), CHANGES);
  }

  /** The same as `add` for each, but it passes over those that would leave no trace. */
  addAll(prices: Float64Array, start: number, end: number): void {
    let from = end - 1;
    for (let changes = 0; from > start && changes < CHANGES; from--) changes += +(prices[from] !== prices[from - 1]);
    for (let row = from; row < end; row++) this.add(prices[row]);
  }
}

const doubles = listOf(doubleCodec);

export const recentPricesCodec: Codec<RecentPrices> = {
  write(writer, { prices, changes }) {
    doubles.write(writer, prices);
    doubles.write(writer, changes);
  },
  read: (reader) => new RecentPrices(doubles.read(reader), doubles.read(reader)),
};

/** Tests a price against the median of the few before it. */
export class RecentTest {
  private readonly one = new Float64Array(1);

  constructor(
    private readonly steps: number,
    private readonly percent: number,
  ) {}

  /** For an outlier, returns what it was compared with. */
  judge(recent: RecentPrices, price: number): { level: number; step: number } | undefined {
    this.one[0] = price;
    if (recent.prices.length < PRICES || recent.changes.length < MIN_CHANGES) return undefined;
    if (this.surelyPassUntil(recent, this.one, 0, 1) === 1) return undefined;
    const [level, step] = [medianOf(recent.prices), medianOf(recent.changes)];
    const gap = Decimal.of(Math.max(price, level)).add(Decimal.of(Math.min(price, level)), -1);
    const exceeds = (times: number, factor: number, unit: number): boolean =>
      new Decimal().addProduct(Decimal.of(times), gap).addProduct(Decimal.of(factor), Decimal.of(unit), -1).sign() > 0;
    return exceeds(1, this.steps, step) && exceeds(100, this.percent, Math.abs(level)) ? { level, step } : undefined;
  }

  /** A fast version that returns the row of the first price in doubt. It assumes the worst level and the least step. */
  surelyPassUntil(recent: RecentPrices, prices: Float64Array, start: number, end: number): number {
    let [low, high, step] = [Math.min(...recent.prices), Math.max(...recent.prices), Math.min(...recent.changes)];
    let last = recent.prices.at(-1) ?? NaN;
    for (let row = start; row < end; row++) {
      const price = prices[row];
      const error = Math.max(Math.abs(price), high, -low) * ROUNDING;
      const allowed = Math.max(this.steps && this.steps * step, (this.percent / 100) * Math.max(low, -high, 0));
      if (!(Math.max(price - low, high - price) + error < allowed * (1 - ROUNDING))) return row;
      if (Math.abs(price - last) > 0) step = Math.min(step, Math.abs(price - last) - error);
      low = Math.min(low, price);
      high = Math.max(high, price);
      last = price;
    }
    return end;
  }
}
