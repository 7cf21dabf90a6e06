import type { Reject } from "../../../shared/prices/events/event.js";

export interface Counts {
  valid: number;
  blank: number;
  invalid: number;
  /** The invalid rows whose price is outside `--min-price` and `--max-price`. */
  outOfBounds: number;
  /** The valid rows with a number that has more digits than a double holds. */
  rounded: number;
  reasons: Map<string, number>;
}

const SHOWN_REASONS = 3;

/** A reject's reason for people. Programs know every unreadable row as `invalid-json`, even if it is not JSON at all. */
export function shownReason({ reason, detail }: Pick<Reject, "reason" | "detail">): string {
  const isFromJsonParser = /(?:in|of|after|valid) JSON/.test(detail);
  return reason === "invalid-json" && !isFromJsonParser ? "bad-row" : reason;
}

export function noCounts(): Counts {
  return { valid: 0, blank: 0, invalid: 0, outOfBounds: 0, rounded: 0, reasons: new Map() };
}

export function sumCounts(parts: readonly Counts[]): Counts {
  const sum = noCounts();
  for (const part of parts) {
    for (const name of ["valid", "blank", "invalid", "outOfBounds", "rounded"] as const) sum[name] += part[name];
    for (const [reason, count] of part.reasons) sum.reasons.set(reason, (sum.reasons.get(reason) ?? 0) + count);
  }
  return sum;
}

/** Such as `20 valid, 1 blank, 3 invalid (2 bad-price, 1 no-key)`, the commonest reason first. */
export function describeCounts({ valid, blank, invalid, reasons }: Counts): string {
  const ranked = [...reasons].sort((a, b) => b[1] - a[1]).map(([reason, count]) => `${count} ${reason}`);
  const shown = ranked.length > SHOWN_REASONS ? [...ranked.slice(0, SHOWN_REASONS), "…"] : ranked;
  return `${valid} valid, ${blank} blank, ${invalid} invalid${shown.length > 0 ? ` (${shown.join(", ")})` : ""}`;
}
