import type { Codec } from "../../bytes/codec.js";
import type { Operator } from "./operator.js";
import type { Input, Output } from "./topics.js";

/** A part of a pipeline that lies between topics. It does no I/O: a runtime drives it, on Kafka or in memory. */
export interface StageSpec<I = unknown> {
  readonly name: string;
  /**
   * One source, in which case `I` is `Message`, or any number of links. A task reads the same partition of each, in
   * no fixed order. The first one names the stored position, so add new inputs at the end.
   */
  readonly inputs: readonly Input<I>[];
  /** The first gets the inputs, and the others get what earlier ones forward. All must use the same key. */
  readonly operators: readonly [Operator<I>, ...Operator[]];
  /** Whether its steps call a user's functions, any of which may be slow. */
  readonly callsUserCode?: boolean;
  /** Whether it starts even if stored values wait for an operator that has been removed. They are never stepped. */
  readonly dropsRemovedInboxes?: boolean;
  /** The flushes that had been requested when it was started. They leave out an operator that is new since then. */
  readonly earlierFlushes?: number;
  /** The settings that change its results, by name. Instances that differ in one refuse to work together. */
  readonly settings: Readonly<Record<string, unknown>>;
  /** How often it commits when it has caught up. */
  readonly commitIntervalMs: number;
  readonly keyGauges?: KeyGauges;
}

/** Metrics of a few chosen keys. They are read from the stored state at each scrape, so they cost the steps nothing. */
export interface KeyGauges<V = unknown> {
  readonly keys: readonly string[];
  /** The id and the codec of one of the first operator's tables. */
  readonly table: { readonly id: string; readonly codec: Codec<V> };
  /** A key is left out where `of` gives no finite number. */
  readonly gauges: readonly { readonly name: string; readonly help: string; of(value: V): number }[];
}

/** How far its inputs may be out of order. Only a join allows for that when it merges them. */
export function graceOf({ inputs: [first] }: StageSpec): number {
  return (first.kind === "link" && first.order?.graceMs) || 0;
}

/** A stage that a `Graph` has checked, with what follows from its operators. */
export interface Stage extends StageSpec {
  readonly outputs: readonly Output<unknown>[];
  readonly broadcasts: readonly string[];
  /** Whether it stores anything besides its position. */
  readonly stateful: boolean;
  /** Whether it has timers or acts on flushes. */
  readonly timed: boolean;
  readonly actsOnFlushes: boolean;
}
