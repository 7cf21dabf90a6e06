// What happens to a key's candles when the windower starts with other settings. docs/candles.md has it as a table.
import { createHash } from "node:crypto";
import type { Codec } from "../../../shared/bytes/codec.js";
import { type Market, TradingCalendar } from "../../../shared/prices/calendar/trading-calendar.js";
import { type Candle, hasPrices } from "./candle.js";
import type { KeyState } from "./key-state.js";
import { type CandleOptions, marketOf, type Rules } from "./rules.js";
import type { Series } from "./series.js";

/** The settings that stored candles depend on. */
export interface StoredSettings {
  readonly intervals: readonly string[];
  readonly market: Market;
  readonly indicators: readonly string[];
  readonly fill: number;
}

export const storedSettingsCodec: Codec<StoredSettings> = {
  write: (writer, settings) => writer.text(JSON.stringify(settings)),
  read: (reader) => JSON.parse(reader.raw(reader.uvarint()).toString()) as StoredSettings,
};

export function storedSettingsOf(options: CandleOptions): StoredSettings {
  const intervals = options.candles.map(({ label }) => label);
  return { intervals, market: marketOf(options), indicators: options.indicator, fill: options.fill };
}

export function idOf(settings: StoredSettings): number {
  return createHash("sha256").update(JSON.stringify(settings)).digest().readUIntBE(0, 6);
}

/** `all` has the key's series of both the old and the new intervals. It reads all that it needs before any change. */
export function adopt(all: readonly Series[], state: KeyState, old: StoredSettings, now: StoredSettings): void {
  const closed = all.map(({ history }) => history.timeline.all());
  all.forEach((series, i) => {
    const stays = [old, now].every(({ intervals }) => intervals.includes(series.state.interval));
    if (stays && canGoOn(series, state, old)) adapt(series, closed[i], state.reached, old);
    else series.restart(state.newest);
  });
}

const calendars = new WeakMap<StoredSettings, TradingCalendar>();

/** Whether the series would have the same trades in the same candles, had it always run under its new settings. */
function canGoOn({ rules }: Series, { reached, newest }: KeyState, old: StoredSettings): boolean {
  if (!calendars.has(old)) calendars.set(old, new TradingCalendar(old.market));
  const calendar = calendars.get(old)!;
  const finalUntil = rules.finalUntil(reached);
  const starts = [calendar, rules.calendar].map((each) => each.periodFrom(finalUntil, rules.interval).start);
  return rules.calendar.agreesWith(calendar, Math.min(finalUntil, ...starts), newest);
}

/** Brings a series that can go on into line with its new settings. `closed` is all of its history. */
function adapt(series: Series, closed: readonly Candle[], reached: number, old: StoredSettings): void {
  const { rules, history, state } = series;
  const sealedUntil = series.seal(reached);
  const hasNewIndicators = old.indicators.join() !== rules.options.indicator.join();
  const earlier: Candle[] = [];
  for (const candle of closed) {
    const period = rules.periodFrom(candle.start);
    const isRevisable = candle.until > sealedUntil || (period.start === candle.start && period.until > sealedUntil);
    if (isRevisable) {
      history.remember(candle, hasNewIndicators ? "" : undefined);
      history.markStale(candle.start, 0);
    }
    if (hasNewIndicators) adaptReadings(candle, earlier, rules, old);
    adaptEnd(candle, rules);
    history.timeline.put(candle);
    if (hasPrices(candle)) earlier.push(candle);
  }
  for (const candle of state.open) adaptEnd(candle, rules);
  series.planFill(earlier.at(-1));
  series.deferFrom(-Infinity);
}

/** A holiday or an early close that is still to come may move the end of a candle. */
function adaptEnd(candle: Candle, rules: Rules): void {
  const { start, end, until } = rules.periodFrom(candle.start);
  if (start === candle.start) Object.assign(candle, { end, until });
}

/** An indicator that stays keeps its readings. A new one starts from the oldest candle that is kept. */
function adaptReadings(candle: Candle, earlier: readonly Candle[], rules: Rules, old: StoredSettings): void {
  const bars = [...earlier.slice(-rules.lookback), candle];
  candle.readings = rules.indicators.map(
    (indicator, i) =>
      candle.readings[old.indicators.indexOf(indicator.spec)] ??
      (hasPrices(candle) ? indicator.next(earlier.at(-1)?.readings[i] ?? [], bars) : []),
  );
}
