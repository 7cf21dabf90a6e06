import { parseDuration } from "../../process/duration.js";
import { UsageError } from "../../process/errors.js";
import { DAY_MS, weekdayOf } from "./days.js";

/** The length of a candle. */
export interface Interval {
  /** As it was typed. */
  readonly label: string;
  /** From a day on, this is only the usual length: the calendar decides. */
  readonly sizeMs: number;
}

const USUAL_DAYS = new Map(Object.entries({ "1d": 1, "1w": 7, "1mo": 30 }));

export function parseInterval(label: string): Interval {
  const days = USUAL_DAYS.get(label);
  if (days) return { label, sizeMs: days * DAY_MS };
  const sizeMs = /^\d+(?:\.\d+)?(?:ms|s|m|h)$/.test(label) ? parseDuration(label) : 0;
  if (sizeMs > 0 && sizeMs < DAY_MS) return { label, sizeMs };
  throw new UsageError(`"${label}" is not an interval: write 1d, 1w, 1mo, or a duration under a day, as in 5m`);
}

/** The first and the last calendar day of the day, week or month that holds `day`. */
export function daysOf({ label }: Interval, day: number): [first: number, last: number] {
  if (label === "1d") return [day, day];
  if (label === "1w") return [day - weekdayOf(day), day - weekdayOf(day) + 6];
  const dayOfMonth = (of: number): number => new Date(of * DAY_MS).getUTCDate();
  const first = day - dayOfMonth(day) + 1;
  return [first, first + 31 - dayOfMonth(first + 31)];
}
