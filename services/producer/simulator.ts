import { randomInt } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { Market } from "./market.js";
import type { Row } from "./row.js";

export interface SimulatorOptions {
  /** Events per second, for all keys together. */
  rate: number;
  keys: number;
  seed?: number;
  signal: AbortSignal;
}

const TICK_MS = 10;
const MAX_BATCH_ROWS = 10_000;

/** Yields trades at the current time until the signal aborts, and then ends without an error. */
export async function* simulate({ rate, keys, seed, signal }: SimulatorOptions): AsyncIterable<Row[]> {
  const market = new Market(keys, seed ?? randomInt(2 ** 31));
  let owed = 1;
  let lastMs = performance.now();
  while (!signal.aborted) {
    const count = Math.min(Math.floor(owed), MAX_BATCH_ROWS);
    owed -= count;
    const time = Date.now();
    if (count > 0) yield Array.from({ length: count }, () => market.trade(time));
    await sleep(owed >= 1 ? 0 : TICK_MS);
    const nowMs = performance.now();
    // After a stall, catch up by one second of events at most, so that an outage is not followed by a flood.
    owed = Math.min(owed + ((nowMs - lastMs) * rate) / 1000, rate + 1);
    lastMs = nowMs;
  }
}
