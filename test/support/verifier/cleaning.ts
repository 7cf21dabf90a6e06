import type { InputEvent } from "./history.js";

export interface Cleaned {
  /** What every result but the candles is made from: each trade once, as it was first reported. */
  events: InputEvent[];
  /** The same trades after their cancels and corrections, still in order of arrival. */
  corrected: InputEvent[];
  reasons: ("duplicate" | "unknown-id")[];
}

/** No id is ever forgotten here, so every repeat and amendment must come while the product must remember its id. */
export function cleaned(input: InputEvent[]): Cleaned {
  const { events, corrected, reasons }: Cleaned = { events: [], corrected: [], reasons: [] };
  const places = new Map<string, number>();
  for (const event of input) {
    const { key, id, action, price, volume } = event;
    const name = JSON.stringify([key, String(id)]);
    const place = id === undefined ? undefined : places.get(name);
    if (action === undefined && place === undefined) {
      places.set(name, events.length);
      events.push(event);
      corrected.push(event);
    } else if (action === undefined || place === undefined) {
      reasons.push(action === undefined ? "duplicate" : "unknown-id");
    } else if (!corrected[place].isCancelled) {
      const amended =
        action === "cancel"
          ? { isCancelled: true }
          : { price, volume, open: undefined, high: undefined, low: undefined };
      corrected[place] = { ...corrected[place], ...amended };
    }
  }
  return { events, corrected, reasons };
}
