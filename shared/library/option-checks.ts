// Options come from JavaScript too, so their types prove nothing.
import { inspect } from "node:util";
import { parseDuration } from "../process/duration.js";
import { UsageError } from "../process/errors.js";
import type { From } from "./types.js";

export function checkName(name: string, maxLength = 100): string {
  if (/^[\w.-]+$/.test(name) && name.length <= maxLength) return name;
  throw new UsageError(
    `"${name}" cannot name a Kafka topic: use up to ${maxLength} letters, digits, dots, dashes and underscores`,
  );
}

export function wholeNumber(option: string, value: number, least: number): number {
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw new UsageError(`${option} is a whole number from ${least}, not ${inspect(value)}`);
}

/** Infinity for `off`. */
export function durationOrOff(text: string): number {
  return text === "off" ? Infinity : parseDuration(text);
}

export function checkFrom(from: From = "earliest"): From {
  if (from === "earliest" || from === "latest" || (from instanceof Date && !Number.isNaN(from.getTime()))) return from;
  throw new UsageError(`from is "earliest", "latest" or a Date, not ${inspect(from)}`);
}
