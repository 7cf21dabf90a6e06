import type { InputEvent } from "../verifier/history.js";
import { labelled } from "./labels.js";
import { START_MS } from "./notation.js";
import { Random } from "./random.js";

/** An ordinary feed: in time order, with prices that move by cents. */
export function randomWalk(seed: number, count: number, keyCount = 20): InputEvent[] {
  const random = new Random(seed);
  const cents = Array.from({ length: keyCount }, () => random.integer(1_000, 50_000));
  let time = START_MS;
  const events = Array.from({ length: count }, () => {
    const index = random.integer(0, keyCount - 1);
    cents[index] = Math.max(1, cents[index] + random.integer(-5, 5));
    time += random.integer(0, 20);
    return { key: `SYM${index}`, price: cents[index] / 100, time, volume: random.integer(1, 1000) };
  });
  return labelled(seed, events);
}
