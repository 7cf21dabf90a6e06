import type { Codec } from "../bytes/codec.js";
import { Decimal } from "./decimal.js";
import { Moments, momentsCodec } from "./moments.js";

/** The results of a `StatCounter`. A figure that is undefined, such as the mean of no values, is null. */
export interface Statistics {
  count: number;
  missing: number;
  sum: number;
  mean: number | null;
  min: number | null;
  max: number | null;
  variance: number | null;
  sampleVariance: number | null;
  stdev: number | null;
  sampleStdev: number | null;
}

const scratch = new Decimal();
const orNull = (value: number): number | null => (Number.isFinite(value) ? value : null);

/**
 * Exact running statistics of some numbers. Merging the counters of a stream's parts gives the counter of the whole.
 */
export class StatCounter {
  /** @internal */
  moments = new Moments();
  /** @internal */
  missing = 0;
  /** @internal */
  min = Infinity;
  /** @internal */
  max = -Infinity;

  static of(...values: (number | null | undefined)[]): StatCounter {
    return values.reduce((counter, value) => counter.add(value), new StatCounter());
  }

  /** Counts NaN, null and undefined as missing. */
  add(value: number | null | undefined): this {
    if (value === null || value === undefined || Number.isNaN(value)) {
      this.missing++;
      return this;
    }
    return this.addExact(value, scratch.set(value));
  }

  /** @internal */
  addExact(value: number, exact: Decimal): this {
    this.moments.add(exact);
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
    return this;
  }

  merge(other: StatCounter): this {
    this.moments.merge(other.moments);
    this.missing += other.missing;
    this.min = Math.min(this.min, other.min);
    this.max = Math.max(this.max, other.max);
    return this;
  }

  toJSON(): Statistics {
    const { moments } = this;
    const { variance, sampleVariance, stdev, sampleStdev } = moments.dispersion();
    return {
      count: moments.count,
      missing: this.missing,
      sum: moments.sum.toNumber(),
      mean: orNull(moments.mean()),
      min: orNull(this.min),
      max: orNull(this.max),
      variance: orNull(variance),
      sampleVariance: orNull(sampleVariance),
      stdev: orNull(stdev),
      sampleStdev: orNull(sampleStdev),
    };
  }
}

/** @internal */
export const statCounterCodec: Codec<StatCounter> = {
  write(writer, counter) {
    momentsCodec.write(writer, counter.moments);
    writer.number(counter.missing);
    writer.number(counter.min);
    writer.number(counter.max);
  },
  read(reader) {
    const counter = new StatCounter();
    counter.moments = momentsCodec.read(reader);
    counter.missing = reader.number();
    counter.min = reader.number();
    counter.max = reader.number();
    return counter;
  },
};
