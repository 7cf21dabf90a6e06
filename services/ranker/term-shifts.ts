import { Decimal } from "../../shared/exact/decimal.js";
import { type Fraction, ratio } from "../../shared/exact/ratio.js";
import type { TermTotals } from "../../shared/prices/messages/partials.js";
import type { RankingEntry } from "../../shared/prices/messages/results.js";
import type { Rankings } from "../../shared/engine/operators/ranking/rankings.js";
import { best, type Shortlist } from "../../shared/engine/operators/ranking/shortlist.js";

/** A relative margin, well above the rounding error of a few operations on doubles. */
const ROUNDING = 1e-14;

/** The count and sum of prices that a term is measured against. */
export interface Baseline {
  readonly count: number;
  readonly sum: Decimal;
}

const scratch = new Decimal();
const meanOf = ({ sum, events }: TermTotals): number => ratio(sum, scratch.set(events));

/**
 * (s/n − (S−s)/(N−n)) ÷ (S/N), which is (sN − Sn)·N ÷ (n·(N−n)·S).
 * s and n are the term's sum and count, and S and N are the baseline's.
 */
function exactShift(term: TermTotals, all: Baseline): Fraction {
  const [n, total] = [Decimal.of(term.events), Decimal.of(all.count)];
  const gap = new Decimal().addProduct(term.sum, total).addProduct(all.sum, n, -1);
  const counts = new Decimal().addProduct(n, Decimal.of(all.count - term.events));
  return [new Decimal().addProduct(gap, total), new Decimal().addProduct(counts, all.sum)];
}

/**
 * The terms that shift the price most. Every event changes the totals, and so every term's shift. But the shift is
 *
 *   (the term's mean − the overall mean) × N ÷ (N − n) ÷ the overall mean.
 *
 * It grows with the term's mean and with its count n, and only the term's own events change those two. So we keep one
 * shortlist by mean and one by count. A term on neither list cannot beat a term at the floor of both.
 */
export class TermShifts {
  private readonly commonest: Shortlist<TermTotals>;
  private readonly dearest: Shortlist<TermTotals>;
  private readonly cheapest: Shortlist<TermTotals>;

  constructor(
    private readonly rankings: Rankings<TermTotals>,
    minCount: number,
  ) {
    this.commonest = rankings.by((term) => (term.events >= minCount ? term.events : NaN));
    this.dearest = rankings.by((term) => (term.events >= minCount ? meanOf(term) : NaN));
    this.cheapest = rankings.by((term) => (term.events >= minCount ? -meanOf(term) : NaN));
  }

  /** The largest shifts of one sign. */
  async top(sign: 1 | -1, all: Baseline): Promise<RankingEntry[]> {
    const side = sign * all.sum.sign();
    if (side === 0) return [];
    const { commonest, rankings } = this;
    const byMean = side > 0 ? this.dearest : this.cheapest;
    const mean = side * ratio(all.sum, scratch.set(all.count));
    /** A bound on a term's shift: upper if `error` is 1, lower if it is -1. `termMean` is its mean × `side`. */
    const bound = (termMean: number, events: number, error: 1 | -1): number =>
      (((termMean - mean + error * ROUNDING * (Math.abs(termMean) + Math.abs(mean))) / Math.abs(mean)) * all.count) /
      Math.max(all.count - events, 1);

    await rankings.top(byMean);
    for (let rereads = 0; ; rereads++) {
      const candidates = [...byMean.entries.values()];
      for (const { key, value } of commonest.entries.values()) {
        if (!byMean.entries.has(key)) candidates.push({ key, value, score: side * meanOf(value) });
      }
      const eligible = candidates.filter(({ score, value }) => score >= mean && value.events < all.count);
      const atLeast = eligible.map(({ key, score, value }) => ({ key, score: bound(score, value.events, -1) }));
      const toBeat = best(atLeast, rankings.length)[rankings.length - 1]?.score ?? 0;
      const { floor } = byMean;
      if (!floor || !commonest.floor || floor.score <= mean || bound(floor.score, commonest.floor.score, 1) < toBeat) {
        const shifts = eligible
          .filter(({ score, value }) => !(bound(score, value.events, 1) < toBeat))
          .map(({ key, value }) => {
            const shift = exactShift(value, all);
            return { key, score: sign * ratio(...shift), exact: () => shift };
          })
          .filter(({ score }) => score > 0);
        return best(shifts, rankings.length).map(({ key, score }) => ({ key, value: sign * score }));
      }
      // Reading the table again lowers outdated floors. If that is not enough, many terms tie, so the lists must grow.
      if (rereads > 0) for (const list of [byMean, commonest]) list.size *= 4;
      await rankings.refill();
    }
  }
}
