import type { Timed } from "../stage/timed.js";
import { compare, type Place } from "./page.js";

/** The waiting values of one key, or of all keys, from one origin. As a place, it is at or after them all. */
export class Strand implements Place {
  time = -Infinity;
  publishedAt = -Infinity;
  arrival = 0;
  /** The same as `time`, but without the early values. */
  onTime = -Infinity;
  /** Its last values, if they are ahead of the clock. They must not take the values after them along. */
  early: Place[] | undefined = undefined;

  /** Whether the value can go after them all at this time and its own Kafka timestamp. */
  isFollowedBy({ provenance }: Timed, time: number): boolean {
    return time >= this.time && (provenance?.publishedAt ?? Infinity) >= this.publishedAt && !provenance?.aheadMs;
  }

  add(place: Place, value: Timed): void {
    if (place.time > this.time) this.time = place.time;
    if (place.publishedAt > this.publishedAt) this.publishedAt = place.publishedAt;
    if (place.arrival > this.arrival) this.arrival = place.arrival;
    if (value.provenance?.aheadMs) (this.early ??= []).push(place);
    else if (place.time > this.onTime) this.onTime = place.time;
  }
}

/** Which keys may have values waiting, and from where. It is kept in memory: a new owner reads the values once. */
export class WaitingKeys {
  /** How many values have been added since the last sweep, and how many strands that one left. */
  private added = 0;
  private kept = 0;
  private readonly keys = new Set<string>();
  private readonly origins = new Map<string, Map<string, Strand>>();
  /** Values of one origin come in a row. */
  private last: { origin: string; strands: Map<string, Strand> } | undefined;

  /** Unless it tells keys apart, all values of an origin share one strand, and any key may be among them. */
  constructor(readonly tellsKeysApart: boolean) {}

  /** Whether a sweep would take little time for each value that has been added. */
  get isWorthSweeping(): boolean {
    return this.added > 16 * this.kept;
  }

  has(key: string): boolean {
    return this.keys.size > 0 && (!this.tellsKeysApart || this.keys.has(key));
  }

  strandsOf(key: string): Strand[] {
    return [...this.origins.values()].flatMap((strands) => strands.get(key) ?? []);
  }

  strandOf({ key: ownKey, provenance }: Timed, input: number): Strand {
    const key = this.tellsKeysApart ? ownKey : "";
    this.added++;
    const origin = input === 0 ? (provenance?.origin ?? "") : `\0${input} ${provenance?.origin}`;
    if (this.last?.origin !== origin) {
      this.last = { origin, strands: this.origins.get(origin) ?? new Map<string, Strand>() };
      this.origins.set(origin, this.last.strands);
    }
    let strand = this.last.strands.get(key);
    if (strand) return strand;
    this.keys.add(key);
    this.last.strands.set(key, (strand = new Strand()));
    return strand;
  }

  /** Forgets what has been released. That is cheaper than a look-up for each value that goes. */
  sweep(isGone: (place: Place) => boolean): void {
    this.added = this.kept = 0;
    this.last = undefined;
    this.keys.clear();
    for (const [origin, strands] of this.origins) {
      for (const [key, strand] of strands) {
        if (isGone(strand)) strands.delete(key);
        else this.keys.add(key);
        if (strand.early) strand.early = strand.early.filter((place) => !isGone(place));
      }
      if (strands.size === 0) this.origins.delete(origin);
      this.kept += strands.size;
    }
  }

  /** For when the values were added in any order. */
  sortEarly(): void {
    for (const strands of this.origins.values()) for (const { early } of strands.values()) early?.sort(compare);
  }
}
