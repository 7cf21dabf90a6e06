import type { Reject } from "../../shared/prices/events/event.js";
import type { Row } from "./row.js";

export interface KeyedReject {
  readonly key: string | null;
  readonly reject: Reject;
}

/** The rows and rejects of an input that are passed on together. */
export interface Portion {
  readonly rows: readonly Row[];
  readonly rejects: readonly KeyedReject[];
}
