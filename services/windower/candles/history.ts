import type { Timeline } from "../../../shared/engine/operators/timeline.js";
import type { Reading } from "../indicators/indicator.js";
import { Candle, hasPrices } from "./candle.js";
import { type KeyedCandle, textOf } from "./results.js";
import type { Rules } from "./rules.js";

const ascending = (starts: Iterable<number>): number[] => [...starts].sort((a, b) => a - b);
const areSame = (a: Reading, b: Reading): boolean =>
  a.length === b.length && a.every((value, i) => value === b[i] || Object.is(value, b[i]));

/**
 * The closed candles of one key and interval: those that may still be revised, and the few that these look back to.
 *
 * A late trade or an amendment changes its own candle at once, and marks it stale. What follows from that is put off until a new candle
 * or the commit needs it, so that many late trades share the work. Nothing is stale at a commit.
 *
 * Every method may be interrupted, and then goes on at its next call.
 */
export class History {
  /** By start, the candles to work out again, each with how many of the next ones look back to what has changed. */
  private readonly stale = new Map<number, number>();
  /** By start, the last message of each candle that may have changed since. */
  private readonly written = new Map<number, string>();

  constructor(
    private readonly key: string,
    private readonly rules: Rules,
    readonly timeline: Timeline<Candle>,
    private readonly emit: (message: KeyedCandle) => void,
  ) {}

  get isStale(): boolean {
    return this.stale.size > 0;
  }

  /** What `Rules.complete` needs for a candle at `start`. */
  before(start: number): Candle[] {
    return this.timeline.before(start, this.rules.lookback, hasPrices);
  }

  /** Writes a candle that has just closed. Nothing may be stale. */
  append(candle: Candle): void {
    this.rules.complete(candle, this.before(candle.start));
    this.write(candle);
  }

  /** The candle is new, or has just been found on the timeline. So this does not interrupt. */
  change(candle: Candle, apply: () => void): void {
    const { high, low, close } = candle;
    const { lookback, rangeLookback } = this.rules;
    this.remember(candle);
    apply();
    this.timeline.put(candle);
    const hasNewRange = candle.high !== high || candle.low !== low;
    this.markStale(candle.start, candle.close !== close ? lookback : hasNewRange ? rangeLookback : 0);
  }

  /** Call it before changing a candle. `text` stands for its last message, if the settings can no longer give that. */
  remember(candle: Candle, text?: string): void {
    if (this.written.has(candle.start)) return;
    this.written.set(candle.start, text ?? (candle.revision < 0 ? "" : textOf(this.messageOf(candle))));
  }

  markStale(start: number, reach: number): void {
    this.stale.set(start, Math.max(reach, this.stale.get(start) ?? 0));
  }

  /** Works out the stale candles again, and those after each of them for as long as something changes. */
  refresh(): void {
    while (this.isStale) {
      for (const first of ascending(this.stale.keys())) {
        for (let start = first; this.stale.has(start);) start = this.refreshOne(start);
      }
    }
  }

  /** Writes the candles before `end` whose messages have changed. Nothing may be stale. */
  writeRevisions(end = Infinity): void {
    for (const start of ascending([...this.written.keys()].filter((each) => each < end))) {
      const candle = this.timeline.at(start)!;
      if (textOf(this.messageOf(candle)) !== this.written.get(start)) this.write(candle);
      this.written.delete(start);
    }
  }

  /** Deletes the final candles that no other looks back to. Nothing may be stale. */
  prune(finalUntil: number): void {
    const { start } = this.rules.periodFrom(finalUntil);
    // They cannot change again, so this is their only revision in this commit.
    this.writeRevisions(start);
    const kept = this.before(start);
    this.timeline.dropBefore(kept[0]?.start ?? start);
    // Trades that set no price may go on making empty candles for ever.
    if (kept.length > 0) this.timeline.dropBetween(kept.at(-1)!.start, start);
  }

  clear(): void {
    this.timeline.dropBefore(Infinity);
    this.stale.clear();
    this.written.clear();
  }

  /** Returns the start of the next candle, or NaN. */
  private refreshOne(start: number): number {
    const { timeline, rules } = this;
    const [candle, earlier, next] = [timeline.at(start)!, this.before(start), timeline.after(start)];
    const flats = candle.count > 0 ? 0 : (earlier.at(-1)?.flats ?? Infinity) + 1;
    const fill = next && rules.fillAfter({ until: candle.until, flats });
    const isFillMissing = fill && !timeline.at(fill.start) && fill.start < timeline.last!.start;

    const old = { ...candle };
    this.remember(candle);
    rules.complete(candle, earlier);
    const hasNewClose = !Object.is(candle.close, old.close);
    const changesNext =
      hasNewClose ||
      candle.flats !== old.flats ||
      candle.readings.some((reading, i) => !areSame(reading, old.readings[i] ?? []));
    if (changesNext || !Object.is(candle.previousClose, old.previousClose)) timeline.put(candle);
    const reach = hasNewClose ? rules.lookback : this.stale.get(start)!;
    this.stale.delete(start);
    if (!next) return NaN;

    const added = isFillMissing && hasPrices(candle) ? new Candle(fill) : undefined;
    if (added) {
      timeline.put(added);
      this.markStale(added.start, 0);
    }
    const following = added && added.start < next.start ? added : next;
    // An empty candle passes on whatever made it stale.
    if (!hasPrices(candle)) this.markStale(following.start, reach);
    else if (changesNext || reach > 0) this.markStale(following.start, Math.max(reach - 1, 0));
    return following.start;
  }

  private write(candle: Candle): void {
    const isShown = hasPrices(candle) || candle.revision >= 0;
    if (isShown) candle.revision++;
    this.timeline.put(candle);
    if (isShown) this.emit(this.messageOf(candle));
  }

  private messageOf(candle: Candle): KeyedCandle {
    return { key: this.key, rules: this.rules, candle };
  }
}
