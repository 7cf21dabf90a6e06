// What the chart draws: a candle that has prices, or a window. This file has what differs between the two.
import type { Candle, WindowResult } from "./answers.js";
import { moment, wallClock } from "./clock.js";
import { count, signed, volume, withDecimals } from "./format.js";
import type { UTCTimestamp } from "./lightweight-charts.js";

export type PricedCandle = Candle & Record<"open" | "high" | "low" | "close", number>;
export type Bar = PricedCandle | WindowResult;

export const hasPrices = (candle: Candle): candle is PricedCandle => candle.close !== null;
export const isForming = (bar: Bar): boolean => "revision" in bar && bar.revision === null;
export const spansDays = (interval: string): boolean => /^1(d|w|mo)$/.test(interval);
export const isDated = (bar: Bar): bar is PricedCandle => "interval" in bar && spansDays(bar.interval);

/** Sliding windows overlap, so it is the end that tells where one belongs. */
const instantOf = (bar: Bar): number => ("window" in bar ? bar.end : bar.start);

/**
 * Where the bars are on the time axis. The chart knows only UTC, so it is given wall-clock times. They must rise, so
 * the hour that repeats when clocks go back is squeezed in, a millisecond to a bar.
 */
export function axisTimesOf(bars: Bar[]): UTCTimestamp[] {
  let last = -Infinity;
  return bars.map((bar) => {
    last = Math.max(isDated(bar) ? Date.parse(bar.date) : wallClock(instantOf(bar)), last + 1);
    return (last / 1000) as UTCTimestamp;
  });
}

/** A day goes by its trading date, because a session over midnight starts on the day before. */
export function labelOf(bar: Bar): string {
  if (!isDated(bar)) return moment(instantOf(bar));
  return new Date(bar.date).toLocaleDateString(undefined, { dateStyle: "medium", timeZone: "UTC" });
}

/** Prices are padded to `decimals`, and not cut. */
export function factsOf(bar: Bar, decimals: number): string[] {
  const price = withDecimals(decimals, 20);
  const facts = (["open", "high", "low", "close"] as const).map((name) => `${name} ${price(bar[name])}`);
  const change = "window" in bar ? bar.netChange : bar.change;
  if (change !== null) facts.push(`change ${signed(change)}`);
  if (bar.volume > 0) facts.push(`volume ${volume(bar.volume)}`);
  facts.push(`prices ${count(bar.count)}`);
  if ("revision" in bar && bar.revision !== 0) facts.push(isForming(bar) ? "forming" : `revision ${bar.revision}`);
  return facts;
}
