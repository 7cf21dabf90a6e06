import type { PriceEvent } from "../../shared/prices/events/event.js";
import type { Marking } from "../../shared/prices/events/marks.js";

/** An event that is ready to publish. */
export interface Row {
  key: string;
  time: number;
  /** The nanoseconds that `time` leaves out. */
  nanos?: number;
  /** The standard message. */
  json: string;
}

export interface MarkedRow extends Row {
  marking: Marking;
  /** Whether its price is missing. A cancel needs none, and does not count. */
  isPriceless: boolean;
}

export const STANDARD_NAMES: readonly string[] = ["key", "price", "time", "volume", "text"];

/** Outside this range, a reader that guesses the unit would not guess ms. */
export function readsAsMs(time: number): boolean {
  return Math.abs(time) >= 1e11 && Math.abs(time) < 1e14;
}

/** `volume` is NaN if the event has none. `others` holds any extra JSON members, each with a leading comma. */
export function standardRow(event: Omit<PriceEvent, "group" | "measures">, others: string = ""): Row {
  const { key, price, time, volume, text } = event;
  const json = JSON.stringify({
    key,
    price,
    time: readsAsMs(time) ? time : new Date(time).toISOString(),
    volume: Number.isNaN(volume) ? undefined : volume,
    text: text || undefined,
  });
  return { key, time, json: others === "" ? json : `${json.slice(0, -1)}${others}}` };
}
