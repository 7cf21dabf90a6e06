import { IANAZone } from "luxon";
import { UsageError } from "../../process/errors.js";
import { DAY_MS, offsetMs } from "./days.js";

const OFFSET = /^(?:UTC|GMT|Z)?(?:([+-])(\d\d?)(?::?(\d\d))?)?$/i;
const HOUR_MS = 3_600_000;
const MAX_CACHED_HOURS = 50_000;

/** How far `Z`, `+02:00`, `UTC-5` and the like are ahead of UTC; NaN for anything else. */
export function readOffsetMs(text: string): number {
  const match = OFFSET.exec(text);
  if (!match) return NaN;
  return (match[1] === "-" ? -1 : 1) * offsetMs(Number(match[2] ?? 0), Number(match[3] ?? 0));
}

/**
 * Turns a wall-clock time in a zone into epoch ms. When the clocks change, a time that occurs twice means the first
 * one, and a skipped time moves forward. Luxon's own conversion chooses by today's offset, so a replay in winter would
 * differ from one in summer.
 */
export function createZoneConverter(timezone: string): (wallMs: number) => number {
  const fixedMs = readOffsetMs(timezone);
  if (!Number.isNaN(fixedMs)) return (wallMs) => wallMs - fixedMs;
  const zone = IANAZone.create(timezone);
  if (!zone.isValid) {
    throw new UsageError(`"${timezone}" is neither a zone such as Europe/Berlin nor an offset such as +02:00`);
  }
  const offsetAt = createOffsetFinder(zone);
  let cachedDay = NaN;
  let beforeMs = 0;
  let afterMs = 0;
  return (wallMs) => {
    const day = Math.floor(wallMs / DAY_MS);
    if (day !== cachedDay) {
      cachedDay = day;
      beforeMs = offsetAt((day - 1) * DAY_MS);
      afterMs = offsetAt((day + 2) * DAY_MS);
    }
    if (beforeMs === afterMs || offsetAt(wallMs - beforeMs) === beforeMs) return wallMs - beforeMs;
    return wallMs - (offsetAt(wallMs - afterMs) === afterMs ? afterMs : beforeMs);
  };
}

/** Asking the zone takes microseconds, so it is asked once for each hour, unless the offset changes within the hour. */
function createOffsetFinder(zone: IANAZone): (epochMs: number) => number {
  const ask = (epochMs: number): number => Math.round(zone.offset(epochMs) * 60_000);
  const known = new Map<number, number>();
  const remembered = (epochMs: number): number => {
    if (known.size >= MAX_CACHED_HOURS) known.clear();
    if (!known.has(epochMs)) known.set(epochMs, ask(epochMs));
    return known.get(epochMs)!;
  };
  return (epochMs) => {
    const hourMs = Math.floor(epochMs / HOUR_MS) * HOUR_MS;
    const offset = remembered(hourMs);
    return epochMs === hourMs || offset === remembered(hourMs + HOUR_MS - 1) ? offset : ask(epochMs);
  };
}
