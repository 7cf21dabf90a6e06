import type { Emit, Operator, Task, TaskContext } from "../../../shared/engine/stage/operator.js";
import { Run } from "../../../shared/engine/stage/runs.js";
import type { Table } from "../../../shared/engine/stage/table.js";
import { TradingCalendar } from "../../../shared/prices/calendar/trading-calendar.js";
import { Mark } from "../../../shared/prices/events/marks.js";
import { Amendment, Forget, type Move, MOVE_COLUMNS, type MoveRun } from "../../../shared/prices/messages/moves.js";
import { type PartialAggregate, PARTIALS } from "../../../shared/prices/messages/partials.js";
import { REJECTS } from "../../../shared/prices/messages/rejects.js";
import type { Candle } from "./candle.js";
import { CANDLE_INPUT, type CandleInput, Missed } from "./input.js";
import { type KeyState, keyStateCodec } from "./key-state.js";
import { LeftOut } from "./left-out.js";
import { CANDLES, FORMING, type FormingCandles } from "./results.js";
import { type CandleOptions, marketOf } from "./rules.js";
import { RunTotals } from "./run-totals.js";
import type { NoCandle, Series } from "./series.js";
import { SeriesStore } from "./series-store.js";
import { Tapes } from "./tapes.js";

/** Turns each key's trades into candles, and revises them as late trades and amendments come. */
export function candleMaker(options: CandleOptions): Operator<CandleInput> {
  const calendar = new TradingCalendar(marketOf(options));
  return {
    name: "candles",
    codec: CANDLE_INPUT,
    outputs: [CANDLES, FORMING, REJECTS, PARTIALS],
    open: (context) => new CandleMaker(context, options, calendar),
  };
}

/** Moves each key's watermarks on events, idle time and flushes. `Series` does the rest. */
class CandleMaker implements Task<CandleInput> {
  private readonly store: SeriesStore;
  private readonly keys: Table<KeyState>;
  private readonly emitForming: Emit<FormingCandles | null>;
  private readonly emitPartial: Emit<PartialAggregate>;
  private readonly leftOut: LeftOut;
  private readonly tapes: Tapes;
  private readonly found: (Candle | NoCandle)[] = [];
  private readonly totals = new RunTotals();
  private preloadedKey = "";

  constructor(
    private readonly context: TaskContext,
    private readonly options: CandleOptions,
    private readonly calendar: TradingCalendar,
  ) {
    this.store = new SeriesStore(context, options, calendar);
    this.keys = context.table({
      id: "k",
      codec: keyStateCodec,
      packs: true,
      timer:
        options.idle === Infinity
          ? undefined
          : {
              signature: `${options.idle} ${options.grace}`,
              dueAt: (state) => this.dueAt(state),
              fire: (key, state, idleTime) => this.addIdleTime(key, state, idleTime),
            },
      onFlush: (key) => this.flush(key),
      revision: { signature: String(this.store.settingsId), revise: (key) => this.adoptSettings(key) },
    });
    this.emitForming = context.emitter(FORMING);
    this.emitPartial = context.emitter(PARTIALS);
    this.leftOut = new LeftOut(context, options);
    this.tapes = new Tapes(context, this.leftOut);
  }

  preload({ key }: CandleInput): void {
    if (key === this.preloadedKey) return;
    this.keys.preload((this.preloadedKey = key));
    this.store.preload(key);
  }

  step(input: CandleInput): void {
    if (input instanceof Forget) return this.forget(input.key);
    const state = this.keys.get(input.key) ?? this.store.newKey();
    if (input instanceof Run) this.addRun(input, state);
    else if (input instanceof Missed) this.restart(input, state);
    else if (input instanceof Amendment) this.tapes.amend(input, state, this.use(input.key, state));
    else this.addTrade(input, state);
  }

  async beforeCommit(): Promise<void> {
    await this.context.whenLoaded([...this.store.used], ([key, all]) => {
      if (all.some(({ isChanged }) => isChanged)) this.writeChanges(key, this.keys.get(key)!);
    });
    this.store.used.clear();
  }

  private addTrade(move: Move, state: KeyState): void {
    const { key, time, aheadMs, marks = 0, kept } = move;
    const { found } = this;
    const { grace } = this.options;
    const all = this.use(key, state);
    const reached = aheadMs > grace ? time - aheadMs : time;
    if (time > state.newest) state.newest = time;
    if (reached >= state.reached) {
      state.reached = reached;
      state.reachedAt = this.context.idleTime;
      for (const series of all) series.advance(reached - grace, reached);
    }
    if (kept) this.tapes.dropBefore(kept.keepFrom, key, state, all);
    const isOpen = this.calendar.isOpen(time);
    if (!isOpen || marks & Mark.noCandle) {
      if (kept) this.tapes.add(move, Mark.noCandle, state);
      return void this.leftOut[isOpen ? "byCondition" : "outsideHours"].count++;
    }
    for (let i = 0; i < all.length; i++) found[i] = all[i].candleFor(time, state.reached);
    // Nothing below interrupts, so the trade is added once.
    const place = kept && this.tapes.add(move, marks, state);
    for (let i = 0; i < all.length; i++) {
      const candle = found[i];
      if (typeof candle === "string") {
        this.leftOut.report(move, time, all[i].state.interval, candle);
      } else {
        all[i].add(candle, move, place);
        if (time > state.lastTradeTime) state.lastTradeTime = time;
      }
    }
  }

  /** The fast path. Of trades in a row that change only the open candles, just the first and the last go one by one. */
  private addRun(run: MoveRun, state: KeyState): void {
    const { key, rows, end } = run;
    const { time } = rows.named;
    let singlyUntil = 0;
    while (run.start < end) {
      this.addTrade(MOVE_COLUMNS.read(key, rows.named, run.start), state);
      let last = run.start++;
      if (last < singlyUntil || end - last <= 2) continue;
      const all = this.use(key, state);
      let until = this.calendar.openUntil(time[last]);
      for (const series of all) until = Math.min(until, series.sameUntil(time[last], state.reached));
      while (last + 1 < end && time[last + 1] >= time[last] && time[last + 1] < until) last++;
      if (last > run.start && this.totals.sum(run, last)) {
        for (const series of all) this.totals.addTo(series.state.open.at(-1)!);
        run.start = last;
      }
      singlyUntil = last + 1;
    }
  }

  private writeChanges(key: string, state: KeyState): void {
    const all = this.use(key, state);
    const newest = all.map((series) => series.beforeCommit(state.reached));
    const candles = newest.flatMap((candle, i) => (candle ? { key, rules: all[i].rules, candle } : []));
    this.emitForming(key, candles.length > 0 ? { key, time: state.lastTradeTime, candles } : null);
    const daily = all.findIndex((series) => series.state.interval === "1d");
    if (all[daily]?.isChanged) this.sendDay(key, newest[daily]);
  }

  private sendDay(key: string, candle: Candle | undefined): void {
    const value = candle && {
      day: candle.day,
      first: candle.previousClose,
      last: candle.close,
      volume: candle.volume.toNumber(),
    };
    this.emitPartial(key, { kind: "day", key, value });
  }

  private dueAt({ series, reached, reachedAt }: KeyState): number {
    let until = Infinity;
    for (const { nextToClose } of series) until = Math.min(until, nextToClose?.until ?? Infinity);
    return reachedAt + Math.max(this.options.idle, until - (reached - this.options.grace));
  }

  private addIdleTime(key: string, state: KeyState, idleTime: number): void {
    const watermark = state.reached - this.options.grace + (idleTime - state.reachedAt);
    for (const series of this.use(key, state)) series.closeUpTo(watermark, state.reached);
  }

  private flush(key: string): void {
    const state = this.keys.get(key);
    if (!state?.series.some(({ open }) => open.length > 0)) return;
    for (const series of this.use(key, state))
      series.closeUpTo(series.state.open.at(-1)?.until ?? -Infinity, state.reached);
  }

  private forget(key: string): void {
    const state = this.keys.get(key);
    if (!state) return this.keys.delete(key);
    this.flush(key);
    const all = this.use(key, state);
    for (const series of all) series.beforeCommit(state.reached);
    this.tapes.dropBefore(Infinity, key, state, []);
    for (const { history } of all) history.clear();
    this.keys.delete(key);
    this.store.used.delete(key);
    this.emitForming(key, null);
    if (all.some((series) => series.state.interval === "1d")) this.sendDay(key, undefined);
  }

  private restart({ key, until }: Missed, state: KeyState): void {
    state.newest = Math.max(state.newest, until);
    for (const series of this.use(key, state)) series.restart(state.newest);
  }

  private adoptSettings(key: string): void {
    const state = this.keys.get(key);
    if (!state || state.settingsId === this.store.settingsId) return;
    this.store.adoptSettings(key, state);
    this.keys.set(key, state);
    const removed = state.series.slice(this.options.candles.length);
    if (removed.some(({ interval }) => interval === "1d")) this.sendDay(key, undefined);
  }

  /** Marks the key's state as changed, and returns its series. */
  private use(key: string, state: KeyState): Series[] {
    this.keys.set(key, state);
    return this.store.seriesOf(key, state);
  }
}
