import { emptyQueue, PagedQueues, type Queue, queueEnd } from "../../../shared/engine/operators/paged-queue.js";
import type { TaskContext } from "../../../shared/engine/stage/operator.js";
import { Mark } from "../../../shared/prices/events/marks.js";
import type { Amendment, Move } from "../../../shared/prices/messages/moves.js";
import { type Candle, setsPrice } from "./candle.js";
import { Extremes } from "./extremes.js";
import type { KeyState } from "./key-state.js";
import type { LeftOut } from "./left-out.js";
import type { Series } from "./series.js";
import { type TapedTrade, tapedTradesCodec } from "./taped-trade.js";

const PAGE_LENGTH = 32;

const holds = (candle: Candle, place: number): boolean =>
  candle.taped !== undefined && candle.taped.from <= place && place <= candle.taped.to;

/**
 * A key's **tape** has its whole trades, in order of arrival, for as long as they may be cancelled or corrected.
 *
 * Such an amendment subtracts the trade from its candles' sums. If the trade gave a candle its open, high, low or close,
 * those are found again from the tape, and from the extremes of the trades that have already left it.
 */
export class Tapes {
  private readonly queues: PagedQueues<TapedTrade>;

  constructor(
    private readonly context: TaskContext,
    private readonly leftOut: LeftOut,
  ) {
    this.queues = new PagedQueues(context.table({ id: "t", codec: tapedTradesCodec, packs: true }), "", PAGE_LENGTH);
  }

  /** Returns the trade's place. It does not interrupt. */
  add({ key, time, price, volume, bar, kept }: Move, marks: number, state: KeyState): number {
    const tape = (state.tape ??= emptyQueue());
    this.queues.push(key, tape, { serial: kept!.serial, time, lagMs: state.newest - time, price, volume, marks, bar });
    return queueEnd(tape) - 1;
  }

  /** Takes the trades before this serial off the tape. */
  dropBefore(serial: number, key: string, { tape }: KeyState, all: readonly Series[]): void {
    if (!tape) return;
    this.queues.shiftWhile(key, tape, (trade) => {
      if (trade.serial >= serial) return false;
      this.context.pauseIfFull();
      if (!setsPrice(trade)) return true;
      const candles = all.map((series) => series.storedAt(trade.time));
      candles.forEach((candle, i) => {
        if (!candle || !holds(candle, tape.first)) return;
        candle.taped!.rest.addPrices(trade);
        all[i].store(candle);
      });
      return true;
    });
  }

  amend(amendment: Amendment, { tape = emptyQueue(), reached }: KeyState, all: readonly Series[]): void {
    const { queues } = this;
    const { key, serial, price, volume } = amendment;
    const isCancel = Number.isNaN(price);
    const place = queues.search(key, tape, (trade) => trade.serial >= serial);
    const old = place < queueEnd(tape) ? queues.at(key, tape, place) : undefined;
    if (old?.serial !== serial) return isCancel ? undefined : this.leftOut.notOnTape(amendment);
    if (old.marks & Mark.noCandle) return;
    const trade = isCancel ? { ...old, marks: Mark.noCandle } : { ...old, price, volume, bar: undefined };

    const found = all.map((series) => series.candleFor(old.time, reached));
    const extremes = found.map((candle) =>
      typeof candle !== "string" && holds(candle, place) && setsPrice(old) && candle.mayComeFrom(old)
        ? this.extremesOf(candle, key, tape, old, trade)
        : undefined,
    );
    // Nothing below interrupts.
    found.forEach((candle, i) => {
      if (typeof candle === "string") return this.leftOut.report(amendment, old.time, all[i].state.interval, candle);
      if (!holds(candle, place)) return;
      all[i].change(candle, () => {
        candle.addSums(old, -1);
        if (!isCancel) candle.addSums(trade, 1);
        if (extremes[i]) candle.setExtremes(extremes[i]);
        else if (setsPrice(trade)) candle.addPrices(trade);
      });
    });
    Object.assign(old, trade);
    queues.touch(key, tape, place);
  }

  /** What the candle's extremes are once `amended` has replaced `old`. */
  private extremesOf(
    candle: Candle,
    key: string,
    tape: Queue<TapedTrade>,
    old: TapedTrade,
    amended: TapedTrade,
  ): Extremes {
    const { rest, from, to } = candle.taped!;
    const addFrom = (place: number, extremes: Extremes): Extremes => {
      for (const each of this.queues.slice(key, tape, place, to + 1)) {
        const trade = each.serial === old.serial ? amended : each;
        if (setsPrice(trade) && trade.time >= candle.start && trade.time < candle.until) extremes.addPrices(trade);
      }
      return extremes;
    };
    const first = Math.max(from, tape.first);
    // The last few trades usually give the new close, and in a flat market the high and low too.
    if (to - first > PAGE_LENGTH && old.time !== candle.openTime && !old.bar) {
      const { time, lagMs } = this.queues.at(key, tape, to - PAGE_LENGTH);
      const last = addFrom(to - PAGE_LENGTH, new Extremes());
      const hasClose = last.closeTime >= Math.max(time + lagMs, rest.closeTime);
      const hasHigh = old.price < candle.high || last.high >= candle.high;
      const hasLow = old.price > candle.low || last.low <= candle.low;
      if (hasClose && hasHigh && hasLow) {
        const extremes = new Extremes().setExtremes(candle);
        if (setsPrice(amended)) extremes.addPrices(amended);
        return Object.assign(extremes, { close: last.close, closeTime: last.closeTime });
      }
    }
    return addFrom(first, new Extremes().setExtremes(rest));
  }
}
