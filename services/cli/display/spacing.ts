import type { WindowSpec } from "../../../shared/engine/operators/windows/window-spec.js";
import { parseInterval } from "../../../shared/prices/calendar/interval.js";
import type { WindowResult } from "../../../shared/prices/messages/results.js";

const INTERVALS = ["1s", "10s", "1m", "5m", "15m", "1h", "4h", "1d", "1w", "1mo"].map(parseInterval);
/** A month may have 28 days, and a day 23 hours. */
const SHORTEST_SHARE = 0.9;

/** Learns from the gaps between a key's windows how far apart its prices are. */
export class Spacing {
  /** How many gaps are about as long as each of `INTERVALS`. */
  private readonly gaps = INTERVALS.map(() => 0);

  constructor(private readonly spec: WindowSpec) {}

  take(previous: WindowResult | undefined, { end }: WindowResult): void {
    const { sizeMs, slideMs } = this.spec;
    if (!previous || end - previous.end <= slideMs) return;
    // From the pane of the last price before the gap to that of the first one after it.
    const gapMs = end - previous.end + sizeMs - slideMs;
    this.gaps[
      Math.max(
        INTERVALS.findLastIndex(({ sizeMs }) => sizeMs * SHORTEST_SHARE <= gapMs),
        0,
      )
    ]++;
  }

  /** Advice, if most prices have a window to themselves. `pairs` is how many prices follow another of their key. */
  advise(pairs: number): string | undefined {
    let longer = 0;
    const median = this.gaps.findLastIndex((count) => (longer += count) > pairs / 2);
    if (median < 0) return undefined;
    const flags = INTERVALS.slice(median, median + 2).map(({ label }) => `--candles ${label}`);
    return `The prices are ${INTERVALS[median].label} or more apart, which is too far for ${this.spec.label} windows. Try ${flags.join(" or ")}.`;
  }
}
