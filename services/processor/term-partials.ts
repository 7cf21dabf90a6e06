import type { Decimal } from "../../shared/exact/decimal.js";
import { type PartialAggregate, TermTotals } from "../../shared/prices/messages/partials.js";
import type { Emit } from "../../shared/engine/stage/operator.js";
import { wordsOf } from "../../shared/prices/terms/terms.js";

/** With more terms than this, they are sent before the commit, so that the pending terms fit in the CPU's cache. */
const MAX_TERMS = 4000;

class PendingTerm extends TermTotals {
  lastEvent = 0;

  clear(): this {
    this.occurrences = this.events = 0;
    this.sum.clear();
    return this;
  }
}

/** Each term's totals for the events since the last `send`. An event updates only the terms that it contains. */
export class TermPartials {
  private readonly terms = new Map<string, PendingTerm>();
  /** Reused after each `send`. New objects would live just long enough to be costly for the garbage collector. */
  private readonly pool: PendingTerm[] = [];
  private readonly stopWords: ReadonlySet<string>;
  private events = 0;

  constructor(
    stopWords: readonly string[],
    private readonly emit: Emit<PartialAggregate>,
  ) {
    this.stopWords = new Set(stopWords);
  }

  add(text: string, price: Decimal): void {
    this.events++;
    for (const word of wordsOf(text)) {
      if (this.stopWords.has(word)) continue;
      let term = this.terms.get(word);
      if (!term) this.terms.set(word, (term = (this.pool[this.terms.size] ??= new PendingTerm()).clear()));
      term.occurrences++;
      if (term.lastEvent === this.events) continue;
      term.lastEvent = this.events;
      term.events++;
      term.sum.add(price);
    }
    if (this.terms.size > MAX_TERMS) this.send();
  }

  send(): void {
    for (const [key, value] of this.terms) this.emit(key, { kind: "term", key, value });
    this.terms.clear();
  }
}
