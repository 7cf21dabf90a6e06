import { compareSizes, type Fraction } from "../../../exact/ratio.js";

export interface Place {
  readonly key: string;
  readonly score: number;
  /** The exact score, ignoring its sign, as a fraction. Computed only when two scores round to the same double. */
  readonly exact?: () => Fraction;
}

export interface Ranked<V> extends Place {
  readonly value: V;
}

/** `score` returns NaN for a value that is not ranked. `exact` must copy what it needs, since the value may change. */
export type Scoring<V> = [score: (value: V) => number, exact?: (value: V) => Place["exact"]];

/** Compares by code point. JavaScript's `<` compares UTF-16 units, which puts an emoji before U+FFFD. */
function compareKeys(a: string, b: string): number {
  let at = 0;
  while (at < a.length && at < b.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

/** The highest score first, and ties by key. */
function byRank(a: Place, b: Place): number {
  if (a.score !== b.score) return a.score > b.score ? -1 : 1;
  return (a.exact && b.exact && compareSizes(b.exact(), a.exact())) || compareKeys(a.key, b.key);
}

/** The best `count`, in order, without sorting the rest. */
export function best<P extends Place>(places: Iterable<P>, count: number): P[] {
  const top: P[] = [];
  for (const place of places) {
    if (top.length === count && byRank(place, top[count - 1]) >= 0) continue;
    if (top.length === count) top.pop();
    let at = top.length;
    while (at > 0 && byRank(place, top[at - 1]) < 0) at--;
    top.splice(at, 0, place);
  }
  return top;
}

/**
 * The best few hundred entries of a table by some score. It holds every entry that ranks at or above `floor`, so its
 * top entries are exactly those of the table. The table is read again only when too many entries fall below the floor.
 */
export class Shortlist<V> {
  readonly entries = new Map<string, Ranked<V>>();
  /** Undefined while the list holds every entry that has a score. */
  floor: Place | undefined;

  constructor(
    public size: number,
    private readonly score: Scoring<V>[0],
    private readonly exact?: Scoring<V>[1],
  ) {}

  set(key: string, value: V | undefined): void {
    const score = value === undefined ? NaN : this.score(value);
    const { floor, entries } = this;
    const entry = score >= (floor?.score ?? -Infinity) && { key, score, exact: this.exact?.(value!), value: value! };
    if (!entry || (floor && byRank(entry, floor) > 0)) {
      entries.delete(key);
      return;
    }
    entries.set(key, entry);
    if (entries.size <= 2 * this.size) return;
    const sorted = [...entries.values()].sort(byRank);
    this.floor = sorted[this.size - 1];
    for (const dropped of sorted.slice(this.size)) entries.delete(dropped.key);
  }

  /** Drops the entries whose score has become NaN. Needed when the score depends on more than the value. */
  dropUnranked(): void {
    for (const { key, value } of this.entries.values()) if (Number.isNaN(this.score(value))) this.entries.delete(key);
  }

  clear(): void {
    this.entries.clear();
    this.floor = undefined;
  }
}
