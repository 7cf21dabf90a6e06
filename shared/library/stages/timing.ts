import { parseDuration } from "../../process/duration.js";
import { durationOrOff } from "../option-checks.js";
import type { WatermarkOptions } from "../types.js";

/** When a key's watermark moves, and when its state goes. Infinity is never. */
export interface Timing {
  readonly graceMs: number;
  readonly idleMs: number;
  readonly ttlMs: number;
}

export const DEFAULTS = { grace: "1s", idle: "2s" } as const;

export function timingOf({ grace = DEFAULTS.grace, idle = DEFAULTS.idle, ttl = "off" }: WatermarkOptions): Timing {
  return { graceMs: parseDuration(grace), idleMs: durationOrOff(idle), ttlMs: durationOrOff(ttl) };
}

export const DEFAULT_TIMING = timingOf({});
