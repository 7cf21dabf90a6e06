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
export const signed = formatter({ ...SHORT, signDisplay });
export const percent = formatter({ style: "percent", minimumFractionDigits: 2, signDisplay });

export const tone = (value: number): string => (value > 0 ? "up" : value < 0 ? "down" : "");

/** In the viewer's time zone, with the date unless it is today. */
export function moment(epochMs: number | null): string {
  if (typeof epochMs !== "number") return NONE;
  const date = new Date(epochMs);
  const isToday = date.toDateString() === new Date().toDateString();
  return date.toLocaleString(undefined, {
    dateStyle: isToday ? undefined : "medium",
    timeStyle: "medium",
    hourCycle: "h23",
  });
}
