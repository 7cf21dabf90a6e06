import { Decimal } from "../../exact/decimal.js";

/** Sign, whole digits, fraction and exponent. `Number` alone would also take hex, "Infinity" and "". */
export const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;
const MISSING = /^(?:|null|nan|na)$/i;

/** A finite number, NaN for a missing value, or null for anything else. */
export function readNumber(value: unknown): number | null {
  // Adding 0 turns -0 into 0.
  if (typeof value === "number") return Number.isFinite(value) ? value + 0 : null;
  if (value === null || value === undefined) return NaN;
  if (typeof value !== "string") return null;
  const text = value.trim();
  if (DECIMAL.test(text)) return readNumber(Number(text));
  return MISSING.test(text) ? NaN : null;
}

/** The exact decimal product, rounded once: 3 times 0.1 is 0.3. A missing price stays missing. */
export function scaled(price: number, scale: number | undefined): number {
  if (scale === undefined || Number.isNaN(price)) return price;
  return new Decimal().addProduct(Decimal.of(price), Decimal.of(scale)).toNumber() + 0;
}

/** A double holds any number of up to this many significant digits. */
const SAFE_DIGITS = 15;

/** Whether `written` has digits that are not in `value`, the double that it was read as. It may have any separators. */
export function isRounded(written: unknown, value: number): boolean {
  if (typeof written !== "string" || written.length <= SAFE_DIGITS || !Number.isFinite(value)) return false;
  return significantDigits(written) !== significantDigits(String(value));
}

function significantDigits(text: string): string {
  const digits = text.normalize("NFKC").replace(/(?<=[\d.])[eE][+-]?\d+|\D/g, "");
  // Not a pattern, which would take quadratic time on a long run of zeros.
  let end = digits.length;
  while (digits[end - 1] === "0") end--;
  return digits.slice(0, end).replace(/^0+/, "");
}

export const ROUNDING_ADVICE =
  "A number keeps about 16 significant digits, and results are exact for the rounded value.";
