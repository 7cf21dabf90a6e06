import { UsageError } from "./errors.js";

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
/** With this limit, a time plus or minus a duration is still a safe integer. */
const MAX_DURATION_MS = 1e14;

/** Reads `250ms`, `3s`, `5m`, `1h` or `1d` as milliseconds. Zero needs no unit. */
export function parseDuration(text: string): number {
  if (text === "0") return 0;
  const match = /^(\d+(?:\.\d+)?)(ms|s|m|h|d)$/.exec(text);
  if (!match) throw new UsageError(`"${text}" is not a duration: write a number and ms, s, m, h or d, as in 3s`);
  const ms = Number((Number(match[1]) * UNIT_MS[match[2]]).toPrecision(15));
  if (!Number.isInteger(ms)) throw new UsageError(`"${text}" is not a whole number of milliseconds`);
  if (ms > MAX_DURATION_MS) throw new UsageError(`"${text}" is too long a duration`);
  return ms;
}

/** Writes whole milliseconds as `parseDuration` reads them, in the largest unit that leaves no fraction. */
export function formatDuration(ms: number): string {
  const [unit, unitMs] = Object.entries(UNIT_MS).findLast(([, each]) => ms >= each && ms % each === 0) ?? ["ms", 1];
  return `${ms / unitMs}${unit}`;
}
