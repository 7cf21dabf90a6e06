// Writes times in the market's zone, or in the viewer's if there is no market.

const QUARTER_HOUR_MS = 900_000;

interface Formats extends Record<"date" | "time" | "both" | "offset", Intl.DateTimeFormat> {
  /** By quarter of an hour, which is as finely as zones differ. */
  offsets: Map<number, number>;
}

let formats = formatsIn(undefined);

function formatsIn(timeZone: string | undefined): Formats {
  const format = (options: Intl.DateTimeFormatOptions, locale?: string): Intl.DateTimeFormat =>
    new Intl.DateTimeFormat(locale, { timeZone, hourCycle: "h23", ...options });
  return {
    date: format({ dateStyle: "medium" }),
    time: format({ timeStyle: "medium" }),
    both: format({ dateStyle: "medium", timeStyle: "medium" }),
    offset: format({ timeZoneName: "longOffset" }, "en-US"),
    offsets: new Map(),
  };
}

/** Returns the name of the zone that is used, which is UTC if the browser does not know this one. */
export function useZone(zone: string | null): string {
  try {
    formats = formatsIn(zone ?? undefined);
  } catch {
    formats = formatsIn("UTC");
  }
  const used = formats.time.resolvedOptions().timeZone;
  return /^[+-]/.test(used) ? `UTC${used}` : used;
}

/** With the date, unless it is today. */
export function moment(epochMs: number | null): string {
  if (typeof epochMs !== "number") return "–";
  const { date, time, both } = formats;
  return (date.format(epochMs) === date.format() ? time : both).format(epochMs);
}

/** The time at which a clock in UTC shows what the zone's clock shows at `epochMs`. */
export function wallClock(epochMs: number): number {
  const quarter = Math.floor(epochMs / QUARTER_HOUR_MS);
  if (!formats.offsets.has(quarter)) {
    const [, sign = "+", hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(formats.offset.format(epochMs)) ?? [];
    formats.offsets.set(quarter, (sign === "+" ? 60_000 : -60_000) * (Number(hours) * 60 + Number(minutes)));
  }
  return epochMs + formats.offsets.get(quarter)!;
}
