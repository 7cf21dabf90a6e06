import type { Candle, CandleList } from "./answers.js";
import { get } from "./api.js";
import { type Bar, hasPrices, type PricedCandle } from "./bars.js";

const PAGE = 500;
const MAX_LIMIT = 10_000;
/** A page that stays open keeps this many candles before those on the screen. Scrolling back reads the rest again. */
const KEPT_BEHIND = 3000;

/**
 * One key's candles of one interval, as far back as the user has scrolled. What is on the screen is read again and
 * replaced whole, so a candle that is revised, emptied or inserted needs no handling of its own.
 */
export class CandleHistory {
  /** Whether Redis has candles before the oldest one here. */
  hasOlder = true;
  /** Oldest first. */
  #closed: Candle[] = [];
  /** The forming candle, and those before it that still wait for the watermark, which no route gives. */
  #open: Candle[] = [];
  #readingOlder: Promise<void> | undefined;
  readonly #query: { key: string; interval: string };

  constructor(key: string, interval: string) {
    this.#query = { key, interval };
  }

  get bars(): PricedCandle[] {
    const newest = this.#closed.at(-1)?.start ?? -Infinity;
    this.#open = this.#open.filter(({ start }) => start > newest);
    return [...this.#closed, ...this.#open].filter(hasPrices);
  }

  setForming(forming: Candle | undefined): void {
    this.#open = forming ? [...this.#open.filter(({ start }) => start < forming.start), forming] : [];
  }

  /** Reads the `visible` candles again, and any that are newer than all. */
  async refresh(visible: Bar[]): Promise<void> {
    const newest = this.#closed.at(-1)?.start;
    if (newest === undefined) return this.readOlder();
    const [from, to] = [visible[0]?.start ?? newest, visible.at(-1)?.end ?? newest];
    if (to >= newest) await this.#replace(Math.min(from, newest));
    else await Promise.all([this.#replace(from, to), this.#replace(newest)]);
    const excess = this.#closed.findIndex(({ start }) => start >= from) - KEPT_BEHIND;
    if (excess > 0) [this.#closed, this.hasOlder] = [this.#closed.slice(excess), true];
  }

  readOlder(): Promise<void> {
    return (this.#readingOlder ??= this.#prepend().finally(() => (this.#readingOlder = undefined)));
  }

  async #prepend(): Promise<void> {
    const to = this.#closed.at(0)?.start;
    const { candles, more } = await this.#read({ to, limit: PAGE });
    if (to !== this.#closed.at(0)?.start) return;
    this.#closed = [...candles, ...this.#closed];
    this.hasOlder = more;
  }

  async #replace(from: number, to?: number): Promise<void> {
    const { candles } = await this.#read({ from, to, limit: MAX_LIMIT });
    const [before, after] = [
      this.#closed.filter(({ start }) => start < from),
      this.#closed.filter(({ start }) => start >= (to ?? Infinity)),
    ];
    this.#closed = [...before, ...candles, ...after];
  }

  #read(range: { from?: number; to?: number; limit: number }): Promise<CandleList> {
    return get("keys/-/candles", { ...this.#query, ...range });
  }
}
