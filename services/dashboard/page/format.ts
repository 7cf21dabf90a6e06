export type Format = (value: number | null) => string;

const NONE = "–";

function formatter(options: Intl.NumberFormatOptions): Format {
  const format = new Intl.NumberFormat(undefined, options);
  return (value) => (typeof value === "number" ? format.format(value) : NONE);
}

const SHORT: Intl.NumberFormatOptions = {
  maximumSignificantDigits: 5,
  maximumFractionDigits: 2,
  roundingPriority: "morePrecision",
};
const signDisplay = "exceptZero";

const allDigits = formatter({ maximumSignificantDigits: 15 });
const withCents = formatter({ minimumFractionDigits: 2 });

export const count = formatter({});
/** Shows up to 15 digits, which hides floating-point noise. A single decimal is padded: 33.7 becomes 33.70. */
export const price: Format = (value) => (/\.\d$/.test(String(value)) ? withCents : allDigits)(value);
export const rounded = formatter(SHORT);
const signedShort = formatter({ ...SHORT, signDisplay });
/** Pads a single decimal, as `price` does. */
export const signed: Format = (value) => signedShort(value).replace(/[.,]\d$/, "$&0");
export const volume = formatter({ notation: "compact", maximumSignificantDigits: 4 });
export const withDecimals = (minimumFractionDigits: number, maximumFractionDigits = minimumFractionDigits): Format =>
  formatter({ minimumFractionDigits, maximumFractionDigits });
export const percent = formatter({ style: "percent", minimumFractionDigits: 2, signDisplay });

export const tone = (value: number): string => (value > 0 ? "up" : value < 0 ? "down" : "");

export function duration(seconds: number): string {
  if (seconds < 120) return `${Math.floor(seconds)} s`;
  if (seconds < 2 * 3600) return `${Math.floor(seconds / 60)} min`;
  return seconds < 2 * 86_400 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 86_400)} days`;
}
