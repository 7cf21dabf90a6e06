import type { Interval } from "../../../shared/prices/calendar/interval.js";
import type { Market, Period, TradingCalendar } from "../../../shared/prices/calendar/trading-calendar.js";
import { ALL_DAY, type Holiday, type Session } from "../../../shared/prices/calendar/trading-hours.js";
import { type NamedIndicator, parseIndicator } from "../indicators/indicator-spec.js";
import { type Candle, hasPrices } from "./candle.js";

export interface CandleOptions {
  readonly candles: readonly Interval[];
  readonly indicator: readonly string[];
  readonly fill: number;
  readonly revise: number;
  readonly grace: number;
  readonly idle: number;
  readonly timezone: string;
  readonly marketZone: string | undefined;
  readonly session: Session | undefined;
  readonly tradingDays: readonly number[] | undefined;
  readonly holidays: readonly Holiday[] | undefined;
  readonly afterClose: number;
}

export function marketOf(options: CandleOptions): Market {
  return {
    zone: options.marketZone ?? options.timezone,
    session: options.session ?? ALL_DAY,
    weekdays: options.tradingDays ?? (options.session ? [0, 1, 2, 3, 4] : [0, 1, 2, 3, 4, 5, 6]),
    holidays: options.holidays ?? [],
    afterCloseMs: options.afterClose,
  };
}

/** How the candles of one interval follow from the settings and from each other. */
export class Rules {
  readonly indicators: readonly NamedIndicator[];
  /** How many earlier candles a candle depends on directly: on their closes, and on their highs and lows. */
  readonly lookback: number;
  readonly rangeLookback: number;
  private lastPeriod: Period | undefined;

  constructor(
    readonly interval: Interval,
    readonly calendar: TradingCalendar,
    readonly options: CandleOptions,
  ) {
    this.indicators = options.indicator.map(parseIndicator);
    this.lookback = Math.max(1, ...this.indicators.map(({ lookback }) => lookback));
    this.rangeLookback = Math.max(0, ...this.indicators.map((each) => (each.readsRanges ? each.lookback : 0)));
  }

  periodFrom(time: number): Period {
    const last = this.lastPeriod;
    if (last && time >= last.start && time < last.until) return last;
    return (this.lastPeriod = this.calendar.periodFrom(time, this.interval));
  }

  /** Whether the candle takes no more trades, once its key's events have got to `reached`. */
  isFinal({ end, until }: Period, reached: number): boolean {
    return end <= reached - this.options.revise && until <= reached - this.options.grace;
  }

  /** Every candle whose `until` is at or before this is final. */
  finalUntil(reached: number): number {
    return reached - Math.max(this.options.revise, this.options.grace);
  }

  /** The period after the candle, if `--fill` allows a flat candle there. */
  fillAfter(candle: Pick<Candle, "flats" | "until"> | undefined): Period | undefined {
    return candle && candle.flats < this.options.fill ? this.periodFrom(candle.until) : undefined;
  }

  /** Works out all that follows from `earlier`, which are the last `lookback` candles before it that have prices. */
  complete(candle: Candle, earlier: readonly Candle[]): void {
    const previous = earlier.at(-1);
    const isFlat = candle.count === 0 && this.fillAfter(previous)?.start === candle.start;
    candle.flats = isFlat ? previous!.flats + 1 : 0;
    if (candle.count === 0) candle.open = candle.high = candle.low = candle.close = isFlat ? previous!.close : NaN;
    candle.previousClose = previous && hasPrices(candle) ? previous.close : NaN;
    const bars = [...earlier, candle];
    candle.readings = this.indicators.map((indicator, i) =>
      hasPrices(candle) ? indicator.next(previous?.readings[i] ?? [], bars) : [],
    );
  }
}
