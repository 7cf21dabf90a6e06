import type { Feed } from "../feeds/feed.js";
import type { Cleaning } from "./cleaning.js";
import type { Marking } from "./marks.js";

export interface PriceEvent extends Marking {
  readonly key: string;
  /** Epoch milliseconds. */
  readonly time: number;
  /** NaN when the price is missing. */
  readonly price: number;
  /** 0 when there is none. */
  readonly volume: number;
  /** Empty when there is none. */
  readonly text: string;
  /** The value of `--group-field`; empty when there is none. */
  readonly group: string;
  /** One value for each `--measure`, NaN where it is missing. */
  readonly measures: readonly number[];
  /** Present if the event is itself a bar, and the price its close. */
  readonly bar?: BarPrices;
}

export type BarPrices = readonly [open: number, high: number, low: number];

export const REJECT_REASONS = [
  "invalid-json",
  "no-key",
  "bad-price",
  "bad-time",
  "bad-volume",
  "future",
  "too-large",
  "late",
  "duplicate",
  "unknown-id",
] as const;
export type RejectReason = (typeof REJECT_REASONS)[number];

export interface Reject {
  readonly reason: RejectReason;
  readonly detail: string;
  /** The input as it came, cut short if it is very long. */
  readonly raw: string;
  /** Where it came from: `topic/partition@offset`, or `file:line`. */
  readonly source: string;
}

export type TimeUnit = "s" | "ms" | "us" | "ns";

/** Says which fields hold an input's values, if they do not have the usual names. Field names may be dotted paths. */
export interface Layout extends Cleaning {
  readonly feed?: Feed;
  readonly keyField?: string;
  readonly priceField?: string;
  /** Every price is multiplied by this. */
  readonly priceScale?: number;
  readonly timeField?: string;
  readonly volumeField?: string;
  readonly textField?: string;
  readonly groupField?: string;
  readonly measure: readonly string[];
  readonly timeUnit?: TimeUnit;
  /** The time zone for timestamps that have no offset: an IANA zone, or an offset. */
  readonly timezone: string;
  /** An event that is more than this many milliseconds ahead of the clock is rejected. */
  readonly maxFuture: number;
  /** Whether every event is a bar. */
  readonly bars?: boolean;
  /** The candles' intervals. Without any, nothing reads a bar's open, high and low. */
  readonly candles?: readonly unknown[];
}

/** Receives what one message holds: an event, a blank or a reject for each record, or one blank if it has none. */
export interface EventSink {
  /** The object may be used again for the next event, so copy what you keep. */
  event(event: PriceEvent): void;
  blank(): void;
  /** `key` is the event's key, if it has one. */
  reject(reason: RejectReason, detail: string, raw: string, key: string | null): void;
}
