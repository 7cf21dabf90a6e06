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
