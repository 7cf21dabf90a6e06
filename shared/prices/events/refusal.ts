import type { RejectReason } from "./event.js";
import { cutShort } from "./limits.js";

/** Why an input is no event. Returned rather than thrown, since bad input is ordinary and stack traces are slow. */
export class Refusal {
  constructor(
    readonly reason: RejectReason,
    readonly detail: string,
    readonly key: string | null = null,
  ) {}
}

/** A value as a message may show it: short, and with its control characters escaped. */
export function quoted(value: unknown): string {
  const text = typeof value === "number" ? String(value) : JSON.stringify(value);
  return cutShort(text, 80).replace(/\p{Cc}/gu, "\ufffd");
}
