import { powerOfTen, scale } from "./exact.js";

/** A valid event. `time` is in epoch ms. */
export interface InputEvent {
  key: string;
  time: number;
  price: number | string | null;
  volume?: number;
  /** Plain words between spaces, and no stop words. */
  text?: string;
  group?: string;
  /** For a bar. */
  open?: number;
  high?: number;
  low?: number;
  id?: number | string;
  action?: "cancel" | "correct";
  /** A trade with the condition "I" sets no price in candles. */
  condition?: string;
  /** Set by `cleaned`. Such a trade is in no candle, though its key's time has moved on. */
  isCancelled?: boolean;
}

export interface Trade {
  event: InputEvent;
  time: number;
  price: number;
  priceUnits: bigint;
  volumeUnits: bigint;
  previous: number | null;
  /** Null for a trade that is out of order. */
  changeUnits: bigint | null;
}

/** One key's priced events in arrival order: every expected result is derived from these. */
export interface History {
  key: string;
  trades: Trade[];
  missing: InputEvent[];
  priceDecimals: number;
  volumeDecimals: number;
  outlierRule?: "recent";
}

const MISSING = new Set<unknown>([null, "", "NaN", "NA"]);

export function groupBy<T>(items: T[], nameOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const name = nameOf(item);
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name)!.push(item);
  }
  return groups;
}

export function directionOf({ changeUnits }: Trade): "up" | "down" | "flat" | null {
  if (changeUnits === null) return null;
  return changeUnits > 0n ? "up" : changeUnits < 0n ? "down" : "flat";
}

function historyOf(key: string, events: InputEvent[]): History {
  const priced = events.filter((event) => !MISSING.has(event.price));
  const prices = scale(priced.map((event) => Number(event.price)));
  const volumes = scale(priced.map((event) => event.volume ?? 0));
  let newest: Trade | undefined;
  const trades = priced.map((event, index) => {
    const { time, price } = event;
    const priceUnits = prices.units[index];
    const inOrder = !newest || time >= newest.time;
    const trade: Trade = {
      event,
      time,
      price: Number(price),
      priceUnits,
      volumeUnits: volumes.units[index],
      previous: inOrder ? (newest?.price ?? null) : null,
      changeUnits: inOrder ? priceUnits - (newest?.priceUnits ?? priceUnits) : null,
    };
    if (inOrder) newest = trade;
    return trade;
  });
  const missing = events.filter((event) => MISSING.has(event.price));
  return { key, trades, missing, priceDecimals: prices.decimals, volumeDecimals: volumes.decimals };
}

export function historiesOf(events: InputEvent[], outlierRule?: "recent"): History[] {
  return [...groupBy(events, (event) => event.key)].map(([key, own]) => ({ ...historyOf(key, own), outlierRule }));
}

/** Every key's trades, with their prices in one common unit. */
export function pooled(histories: History[]): { trades: Trade[]; priceDecimals: number } {
  const priceDecimals = histories.reduce((most, history) => Math.max(most, history.priceDecimals), 0);
  const trades = histories.flatMap((history) => {
    const factor = powerOfTen(priceDecimals - history.priceDecimals);
    return history.trades.map((trade) => ({ ...trade, priceUnits: trade.priceUnits * factor }));
  });
  return { trades, priceDecimals };
}
