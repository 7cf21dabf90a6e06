import type { CandleResult } from "../../shared/prices/messages/results.js";

interface Series {
  count: number;
  /** The earliest start of those that are counted. */
  floor: number;
  /** The starts that may come again in an older message. */
  readonly repeating: Set<number>;
}

/** Picks the newest revision of each series' last candles from messages that come newest first. */
export class NewestCandles {
  private readonly series = new Map<string, Series>();

  constructor(private readonly keep: number) {}

  isNewest(name: string, { start, revision, previousClose }: CandleResult): boolean {
    let series = this.series.get(name);
    if (!series) this.series.set(name, (series = { count: 0, floor: Infinity, repeating: new Set() }));
    if (series.count >= this.keep && start < series.floor) return false;
    if (series.repeating.has(start)) return false;
    // A key that has expired and returned begins again at revision 0, possibly with the candle that it ended with.
    if (revision !== 0 || previousClose === null) series.repeating.add(start);
    series.count++;
    series.floor = Math.min(series.floor, start);
    return true;
  }
}
