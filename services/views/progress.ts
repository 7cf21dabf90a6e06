import { checkVersion } from "../../shared/bytes/format-version.js";

const VERSION = 1;

/** How far the views have been brought. It is kept in Redis, so it is lost or rolled back with them. */
export interface Progress {
  /** Names the topics that the views were made from. */
  readonly source: string;
  readonly keepCandles: number;
  /** When the topics ended at `offsets`. */
  readonly at: number;
  /** For each partition of each topic. */
  readonly offsets: readonly number[];
  /** Every interval that may have a sorted set. */
  readonly intervals: readonly string[];
}

export function encodeProgress(progress: Progress): string {
  return JSON.stringify({ version: VERSION, ...progress });
}

/**
 * Where to go on, given the notes of Redis's shards and the topics as they are `now`. Undefined if Redis may hold views
 * that no message will correct, so that they must all be removed first.
 */
export function resumeFrom(notes: readonly string[], now: Progress, maxAgeMs: number): Progress | undefined {
  const stored = notes.filter(Boolean).map(decodeProgress);
  const isUsable = ({ source, at, offsets }: Progress): boolean =>
    source === now.source && now.at - at < maxAgeMs && offsets.every((offset, i) => offset <= now.offsets[i]);
  if (!stored.every(isUsable)) return undefined;
  // With another number of candles to keep, reading everything again adds the older ones, or trims them.
  const isWhole = stored.length === notes.length && stored.every(({ keepCandles }) => keepCandles === now.keepCandles);
  return {
    source: now.source,
    keepCandles: now.keepCandles,
    at: Math.min(now.at, ...stored.map(({ at }) => at)),
    offsets: now.offsets.map((_, i) => (isWhole ? Math.min(...stored.map(({ offsets }) => offsets[i])) : 0)),
    intervals: [...new Set(stored.flatMap(({ intervals }) => intervals))],
  };
}

export function decodeProgress(note: string): Progress {
  const progress = JSON.parse(note) as Progress & { version: number };
  checkVersion(progress.version, VERSION, "The progress of the views in Redis");
  return progress;
}
