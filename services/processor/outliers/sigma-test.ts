import { Decimal } from "../../../shared/exact/decimal.js";
import type { Moments } from "../../../shared/exact/moments.js";
import { rootOfRatio } from "../../../shared/exact/ratio.js";

export interface SigmaSettings {
  readonly outlierSigmas: number;
  readonly outlierWarmup: number;
}

/** A relative margin, well above the rounding error of a few operations on doubles. */
const ROUNDING = 1e-14;

/** Tests a value against the mean and standard deviation of the earlier values. */
export class SigmaTest {
  private readonly limitSquared = new Decimal();
  private readonly roughLimitSquared: number;
  private readonly count = new Decimal();
  private readonly gap = new Decimal();
  private readonly gapSquared = new Decimal();
  private readonly spread = new Decimal();
  private readonly excess = new Decimal();

  constructor(private readonly settings: SigmaSettings) {
    const limit = Decimal.of(settings.outlierSigmas);
    this.roughLimitSquared = this.limitSquared.addProduct(limit, limit).toNumber();
  }

  /** For an outlier, returns its distance from the mean in standard deviations. Otherwise returns 0. */
  sigmas(before: Moments, value: Decimal): number {
    const { count, sum, squares } = before;
    if (this.surelyPasses(count, sum.approximate(), squares.approximate(), value.approximate())) return 0;
    // With gap = n × (value − mean) and spread = n² × variance, the test needs no division and no root.
    const spread = before.spread(this.spread);
    if (spread.sign() === 0) return 0;
    const gap = this.gap.clear().addProduct(this.count.set(count), value).add(sum, -1);
    const gapSquared = this.gapSquared.clear().addProduct(gap, gap);
    const excess = this.excess.clear().add(gapSquared).addProduct(this.limitSquared, spread, -1);
    return excess.sign() > 0 ? rootOfRatio(gapSquared, spread) : 0;
  }

  /** A fast version of the test, in doubles, that assumes the worst rounding. Few values need the exact test. */
  surelyPasses(count: number, total: number, squares: number, value: number): boolean {
    if (count < this.settings.outlierWarmup) return true;
    const scaled = count * value;
    const gap = Math.abs(scaled - total) + (Math.abs(scaled) + Math.abs(total)) * ROUNDING;
    const spread = count * squares * (1 - ROUNDING) - total * total;
    return spread > 1e-280 && spread < 1e280 && gap * gap < this.roughLimitSquared * spread;
  }
}
