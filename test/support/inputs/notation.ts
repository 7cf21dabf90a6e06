import type { InputEvent } from "../verifier/history.js";

/** A whole minute in the past. */
export const START_MS = Date.UTC(2023, 10, 14, 22, 0);

export const atSecond = (second: number): number => START_MS + Math.round(second * 1000);

/** `eventsOf("A", "10@1 12@2")` is key A at price 10 in second 1, and at price 12 in second 2. */
export function eventsOf(key: string, pricesAtSeconds: string): InputEvent[] {
  return pricesAtSeconds.split(" ").map((entry) => {
    const [price, second] = entry.split("@").map(Number);
    return { key, price, time: atSecond(second) };
  });
}
