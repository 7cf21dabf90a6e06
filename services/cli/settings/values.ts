// Parsers for the text of a setting. Each throws an error that says which values it accepts.
import { readFileSync } from "node:fs";
import { readNumber } from "../../../shared/prices/events/numbers.js";
import { UsageError } from "../../../shared/process/errors.js";

export function text(value: string): string {
  if (value === "") throw new UsageError("it must not be empty");
  return value;
}

export function oneOf<const T extends string>(...choices: T[]): (value: string) => T {
  return (value) => {
    if (!choices.includes(value as T)) throw new UsageError(`"${value}" is not one of ${choices.join(", ")}`);
    return value as T;
  };
}

export function wholeNumber(least: number, most: number): (value: string) => number {
  return (value) => {
    if (/^\d+$/.test(value) && Number(value) >= least && Number(value) <= most) return Number(value);
    throw new UsageError(`"${value}" is not a whole number from ${least} to ${most}`);
  };
}

export function positiveNumber(value: string): number {
  if (/^\d*\.?\d+(?:e[+-]?\d+)?$/i.test(value) && Number(value) > 0 && Number(value) < 1e15) return Number(value);
  throw new UsageError(`"${value}" is not a number above zero`);
}

export function zeroOrMore(value: string): number {
  if (/^\d*\.?\d+$/.test(value) && Number(value) < 1e15) return Number(value);
  throw new UsageError(`"${value}" is not a number of zero or more`);
}

export function anyNumber(value: string): number {
  const number = readNumber(value);
  if (number !== null && !Number.isNaN(number)) return number;
  throw new UsageError(`"${value}" is not a number`);
}

export function topicName(value: string): string {
  if (/^[\w.-]{1,200}$/.test(value) && !/^\.\.?$/.test(value)) return value;
  throw new UsageError(
    `"${value}" cannot name a Kafka topic: use up to 200 letters, digits, dots, dashes and underscores`,
  );
}

/** UTF-8, or UTF-16 as Windows saves it. */
export function fileContents(path: string): string {
  // The error of reading would repeat it, and it may be a private key.
  if (/\n|-----BEGIN/.test(path)) throw new UsageError("give the path of a file, not its contents");
  const bytes = readFileSync(path);
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)] ?? "utf-8";
  try {
    if (encoding === "utf-8" && bytes.includes(0)) throw new TypeError();
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new UsageError(`${path} is not text in UTF-8: save it as that`);
  }
}
