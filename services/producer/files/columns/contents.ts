import { isMissing, isNumber } from "../values/amounts.js";
import { isClock, isDate } from "../values/dates.js";

export type Content = "empty" | "date" | "clock" | "epoch" | "number" | "text";

/** An epoch time from 1998 to 2033, in s, ms, µs or ns. */
const EPOCH = /^(?:9|1\d)\d{8}(?:\d{3}){0,3}(?:\.\d+)?$/;
/** Stands for an object or a list. */
export const NESTED = "{}";
export const SIDE = /^(?:buy|sell|b|s)$/i;
export const BOOLEAN = /^(?:true|false)$/i;
export const NO_SYMBOL = /^(?:buy|sell|bid|ask|any|b|s|true|false)$/i;
export const SYMBOL = /^[A-Z\d^.$/][A-Z\d.\-=^/_:&! ]{0,30}(?:Equity|Index|Curncy|Comdty)?$/;

export function mostly<T>(values: readonly T[], test: (value: T, at: number) => boolean): boolean {
  return values.filter(test).length > values.length / 2;
}

/** What most of a column's values are. */
export function contentOf(column: readonly string[]): Content {
  const cells = column.filter((cell) => !isMissing(cell)).slice(0, 50);
  if (cells.length === 0) return "empty";
  if (mostly(cells, isClock)) return "clock";
  if (mostly(cells, isDate)) return "date";
  if (mostly(cells, (cell) => EPOCH.test(cell))) return "epoch";
  return mostly(cells, isNumber) ? "number" : "text";
}

/** Whether the numbers never fall, or never rise. */
export function isOrdered(numbers: readonly number[]): boolean {
  return [1, -1].some((sign) => numbers.every((number, at) => at === 0 || (number - numbers[at - 1]) * sign >= 0));
}

/** A value of any format as the text of a cell. Scrapy writes each field as a list of one value. */
export function textOf(value: unknown): string {
  if (Array.isArray(value) && value.length <= 1) return textOf(value[0]);
  if (typeof value === "string") return value.trim();
  return typeof value === "number" || typeof value === "boolean" ? String(value) : value ? NESTED : "";
}
