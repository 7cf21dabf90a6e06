import { DECIMAL } from "../../../../shared/prices/events/numbers.js";
import type { DecimalMark } from "../options.js";

/** The value of a text under each decimal mark. Null if it is not a number, and NaN if it marks a missing value. */
export type Amount = Readonly<Record<DecimalMark, number | null>>;

const MAX_AMOUNT_CHARS = 400;
const NO_NUMBER: Amount = { point: null, comma: null };
const MISSING =
  /^(?:|null|nan|nil|none|<?na>?|#?n\/[ad](?: n\/a)?|#nv|n\.[ad]\.?|nd|k\.a\.|\\n|missing|[-–—]+|\.{1,3})$/i;
const SIGN = String.raw`[A-Z]{0,2}\p{Sc}|[A-Z]{3,4}|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?|Rp|円|元|원|руб\.?`;
const SCALES: Readonly<Record<string, number>> = {
  ...{ k: 3, K: 3, M: 6, mn: 6, Mio: 6, B: 9, bn: 9, Mrd: 9, T: 12 },
  ...{ 万: 4, 亿: 8, 億: 8 },
};
const DRESSED = new RegExp(
  String.raw`^([+-]?) ?(${SIGN})? ?([+-]?)([.,]?\d(?:[\d.,' ]*\d)?)(?:[.,]-)?(?:[eE]([+-]?\d{1,3}))?` +
    String.raw` ?(?:(${Object.keys(SCALES).join("|")})\.?)? ?(${SIGN})?(-?)$`,
  "u",
);
/** Matches digits in groups of three, or in the Indian style: groups of two, then a last group of three. */
const digitsWith = (group: string, mark: string): RegExp =>
  new RegExp(
    String.raw`^(\d*|[1-9]\d{0,2}(?:[${group}' ]\d{3})+|[1-9]\d?(?:[${group}]\d\d)+[${group}]\d{3})(?:[${mark}](\d+))?$`,
  );
const DIGITS = { point: digitsWith(",", "."), comma: digitsWith(".", ",") };
let currencies: Set<string> | undefined;

export function isCurrency(code: string): boolean {
  currencies ??= new Set([...Intl.supportedValuesOf("currency"), "BTC", "ETH", "USDT", "USDC", "RMB", "GBX"]);
  return currencies.has(code);
}

/** Reads `1.234,5 €`, `(1.50)`, `$1.2K` and the like. */
export function readAmount(written: string): Amount {
  if (written.length > MAX_AMOUNT_CHARS) return NO_NUMBER;
  // Only spaces and full-width forms are normalised. NFKC on the whole text would turn a footnote's ² into a digit.
  const text = written
    .replace(/[\s\uff01-\uffe6]/g, (char) => char.normalize("NFKC"))
    .replace("−", "-")
    .replaceAll("’", "'")
    .trim();
  if (MISSING.test(text)) return { point: NaN, comma: NaN };
  const bracketed = /^(\p{Sc}?) ?\((.*)\)( ?\p{Sc}?)$/u.exec(text);
  const match = DRESSED.exec(bracketed ? bracketed.slice(1).join("").trim() : text);
  if (!match)
    return DECIMAL.test(text) && Number.isFinite(Number(text)) ? { point: Number(text), comma: null } : NO_NUMBER;

  const [, outer, before = "", inner, digits, exponent = "0", scale = "", after = "", trailing] = match;
  const sign = (bracketed ? "-" : "") + outer + inner + trailing;
  if (sign.length > 1 || [before, after].some((code) => /^[A-Z]+$/.test(code) && !isCurrency(code))) return NO_NUMBER;
  const valueWith = (mark: DecimalMark): number | null => {
    const parts = DIGITS[mark].exec(digits);
    if (!parts) return null;
    // Scaling through the exponent keeps 1.1K at exactly 1100.
    const value = Number(
      `${sign}0${parts[1].replace(/\D/g, "")}.${parts[2] ?? 0}e${Number(exponent) + (SCALES[scale] ?? 0)}`,
    );
    return Number.isFinite(value) ? value + 0 : null;
  };
  return { point: valueWith("point"), comma: valueWith("comma") };
}

export function isNumber(text: string): boolean {
  const { point, comma } = readAmount(text);
  return Number.isFinite(point ?? comma);
}

/** Whether it has too many digits for a price with thousands separators, as after a spreadsheet has dropped its point. */
export function isDamaged(text: string): boolean {
  return /^-?\d{1,3}([.,])\d{3}(?:\1\d{3}){3,}$/.test(text);
}

export function isMissing(text: string): boolean {
  return MISSING.test(text);
}
