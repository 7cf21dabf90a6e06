// Reads what a request asks for. Each function throws a UsageError, which is answered with a 400.
import { createTimeReader } from "../../shared/prices/events/times.js";
import { UsageError } from "../../shared/process/errors.js";

const DEFAULT_LIMIT = 100;
const MAX_LIMIT = 1000;

const readTime = createTimeReader("ms", "UTC");

export function limitOf(parameters: URLSearchParams, max = MAX_LIMIT): number {
  const text = parameters.get("limit") || String(DEFAULT_LIMIT);
  if (/^[1-9]\d*$/.test(text) && Number(text) <= max) return Number(text);
  throw new UsageError(`limit must be a whole number from 1 to ${max}`);
}

export function timeOf(parameters: URLSearchParams, name: string): number | undefined {
  const text = parameters.get(name);
  if (!text) return undefined;
  const time = readTime(text);
  if (!Number.isNaN(time)) return time;
  throw new UsageError(`${name} must be epoch milliseconds, or a time such as 2013-10-07T13:30:00Z. A + is %2B.`);
}

/** The keys `.` and `..` cannot appear in a URL's path, so `?key=` can give the key instead. */
export function keyOf(parameters: URLSearchParams, inPath: string): string {
  try {
    return parameters.get("key") || decodeURIComponent(inPath);
  } catch {
    throw new UsageError("The key must be percent-encoded UTF-8: a % is %25");
  }
}
