import type { TaskContext } from "../../../shared/engine/stage/operator.js";
import { Candle, hasPrices } from "./candle.js";
import type { Trade } from "./extremes.js";
import type { History } from "./history.js";
import type { SeriesState } from "./key-state.js";
import type { Rules } from "./rules.js";

/** About what a candle takes, as a message or in the store. */
const CANDLE_BYTES = 200;
const READING_BYTES = 40;

/** Why a trade has no candle: that is final, it was closed under other settings, or it lacks earlier trades. */
export type NoCandle = "final" | "superseded" | "incomplete";

/**
 * The candles of one key and interval, from one commit to the next.
 *
 *       deleted    |  looked back to  |   may be revised   |   open
 *    ──────────────┼──────────────────┼────────────────────┼──────────▶ time
 *                          reached − revise            watermark
 *                  └────────────── History ────────────────┘
 *
 * All but `add`, `change` and `store` may be interrupted, and then go on at their next call.
 */
export class Series {
  /** Whether its newest candle may have changed. */
  isChanged = false;
  /** How many candles the commit has been told to expect. */
  private deferred = 0;

  constructor(
    /** Set it again in each step, since the table may have replaced it with a copy. */
    public state: SeriesState,
    readonly rules: Rules,
    readonly history: History,
    private readonly context: TaskContext,
  ) {}

  /** Closes what the watermark passes on its way to `time`. */
  advance(time: number, reached: number): void {
    if (time <= this.state.watermark) return;
    this.closeUpTo(time, reached);
    this.state.watermark = time;
  }

  /** Like `advance`, but the watermark stops at the last candle, so that it does not close later ones as they begin. */
  closeUpTo(time: number, reached: number, mayPause = true): void {
    const { state, history } = this;
    while ((state.nextToClose?.until ?? Infinity) <= time) {
      if (mayPause) this.context.pauseIfFull();
      this.noteChange();
      this.refresh();
      const candle = state.nextToClose;
      if (!candle || candle.until > time) return;
      if (history.timeline.beginsPage(candle.start)) history.prune(this.seal(reached));
      history.append(candle);
      if (candle === state.open[0]) state.open.shift();
      state.watermark = Math.max(state.watermark, candle.until);
      this.planFill(hasPrices(candle) ? candle : undefined);
    }
  }

  /** Finds or makes the candle for a trade in trading hours, and loads all that `add` needs. */
  candleFor(time: number, reached: number): Candle | NoCandle {
    const { state, rules } = this;
    const open = this.openAt(time);
    const period = open ?? rules.periodFrom(time);
    if (rules.isFinal(period, reached) || period.until <= state.sealedUntil) return "final";
    if (period.start < state.wholeFrom) return time < state.wholeFrom ? "superseded" : "incomplete";
    this.noteChange();
    return open ?? this.history.timeline.at(period.start) ?? new Candle(period);
  }

  add(candle: Candle, trade: Trade, place: number | undefined): void {
    const { open } = this.state;
    if (candle === open[open.length - 1]) candle.add(trade, place);
    else this.change(candle, () => candle.add(trade, place));
  }

  /** For a candle that `candleFor` has just given. */
  change(candle: Candle, apply: () => void): void {
    const { open } = this.state;
    // This comes first, since the timeline may not have been loaded for it.
    if (this.openAt(candle.start) === candle) return apply();
    if (candle.start <= (this.history.timeline.last?.start ?? -Infinity)) {
      this.history.change(candle, apply);
      return this.deferFrom(candle.start);
    }
    open.splice(open.findLastIndex(({ start }) => start < candle.start) + 1, 0, candle);
    if (candle.until <= this.state.watermark) this.defer(this.deferred + 1);
    apply();
  }

  /** The candle of a time in trading hours, if it is still kept. */
  storedAt(time: number): Candle | undefined {
    return this.openAt(time) ?? this.history.timeline.at(this.rules.periodFrom(time).start);
  }

  /** For a candle that `storedAt` has just given, after a change that is in no message. */
  store(candle: Candle): void {
    if (this.openAt(candle.start) !== candle) this.history.timeline.put(candle);
  }

  /** Trades from `time` to just before this go to the newest open candle, and close none. It follows `add` for `time`. */
  sameUntil(time: number, reached: number): number {
    const { state, rules } = this;
    const newest = state.open.at(-1);
    if (!newest || newest.taped || time < newest.start || rules.isFinal(newest, reached)) return -Infinity;
    return Math.min(newest.until, state.nextToClose!.until + rules.options.grace);
  }

  /** Writes all that was put off. Returns the newest candle, as it would be if it closed now. */
  beforeCommit(reached: number): Candle | undefined {
    const { state, history, rules } = this;
    this.refresh();
    this.closeUpTo(state.watermark, reached, false);
    history.writeRevisions();
    const candles = history.before(Infinity);
    const append = (candle: Candle): void => {
      rules.complete(candle, candles.slice(-rules.lookback));
      if (hasPrices(candle)) candles.push(candle);
    };
    for (const open of state.open) {
      for (let fill; (fill = rules.fillAfter(candles.at(-1))) && fill.start < open.start;) append(new Candle(fill));
      append(open);
    }
    return candles.at(-1);
  }

  /** Gives up its candles. The next ones start after `newest`, and after all that were written. */
  restart(newest: number): void {
    const { state, history } = this;
    const { last } = history.timeline;
    this.isChanged ||= last !== undefined || state.open.length > 0;
    state.wholeFrom = Math.max(state.wholeFrom, newest + 1, last?.until ?? -Infinity);
    state.open = [];
    state.nextFill = undefined;
    history.clear();
  }

  /** Makes the candles that are final now stay so. Returns how far those go. */
  seal(reached: number): number {
    return (this.state.sealedUntil = Math.max(this.state.sealedUntil, this.rules.finalUntil(reached)));
  }

  /** Tells the commit that the closed candles from `start` on may be revised. */
  deferFrom(start: number): void {
    const { indicators, options } = this.rules;
    this.isChanged = true;
    const count =
      this.history.timeline.countFrom(start) + Math.min(options.fill, options.revise / this.rules.interval.sizeMs);
    this.defer(indicators.length > 0 || options.fill > 0 ? count : this.deferred + 2);
  }

  /** Sets `nextFill` from the last candle that has prices. */
  planFill(last: Candle | undefined): void {
    const fill = this.rules.fillAfter(last);
    this.state.nextFill = fill && fill.start > this.history.timeline.last!.start ? new Candle(fill) : undefined;
  }

  private refresh(): void {
    const { history } = this;
    if (!history.isStale) return;
    history.refresh();
    this.planFill(history.before(Infinity).at(-1));
  }

  private openAt(time: number): Candle | undefined {
    const { open } = this.state;
    let index = open.length - 1;
    while (index >= 0 && open[index].start > time) index--;
    return index >= 0 && time < open[index].until ? open[index] : undefined;
  }

  /** The forming candle is worked out at the commit, from the candles that it looks back to. */
  private noteChange(): void {
    if (this.deferred === 0) this.defer(1 + Math.min(this.rules.lookback, this.history.timeline.countFrom(-Infinity)));
    this.isChanged = true;
  }

  private defer(count: number): void {
    if (count <= this.deferred) return;
    this.context.defer(
      Math.ceil(count - this.deferred) * (CANDLE_BYTES + READING_BYTES * this.rules.indicators.length),
    );
    this.deferred = count;
  }
}
