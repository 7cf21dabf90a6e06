import type { RejectReason } from "./event.js";
import { cutShort } from "./limits.js";

/** Why an input is not an event. It is returned, not thrown, because bad input is common and stack traces are slow. */
export class Refusal {
  constructor(
    readonly reason: RejectReason,
    readonly detail: string,
    readonly key: string | null = null,
  ) {}
}

/** A price that is well formed, and that the user has asked to leave out. */
export class OutOfBounds extends Refusal {
  constructor(detail: string, key: string) {
    super("bad-price", detail, key);
  }
}

/** Formats a value for an error message: cut short, and with control characters escaped or replaced. */
export function quoted(value: unknown): string {
  const text = typeof value === "number" ? String(value) : JSON.stringify(value);
  return cutShort(text, 80).replace(/\p{Cc}/gu, "\ufffd");
}

export function shownNames(names: readonly string[]): string {
  return names.slice(0, 20).map(quoted).join(", ") + (names.length > 20 ? ", …" : "");
}
