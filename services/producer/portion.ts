import type { Reject } from "../../shared/prices/events/event.js";
import type { Row } from "./row.js";

export interface KeyedReject {
  readonly key: string | null;
  readonly reject: Reject;
}

/** As much of an input as is passed on at a time. */
export interface Portion {
  readonly rows: readonly Row[];
  readonly rejects: readonly KeyedReject[];
}
