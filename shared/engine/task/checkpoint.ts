/** What a task keeps besides its tables. It is committed with them. */
export interface Checkpoint {
  /** How many fields its state has in the store. */
  fields: number;
  idleTime: number;
  /** The number of the last flush that it finished, and of the last that it began. */
  flushed: number;
  flushing: number;
  /** By the prefix of a table or a timer index, the signature that all of its values follow. */
  signatures: Record<string, string>;
  /** The operators whose inboxes hold values, if any do. */
  waiting?: string[];
  /** How many values wait to be merged, if any do. */
  unmerged?: number;
  /** Whether one of several inputs has gone back behind its own marker since the last barrier. */
  distrustsMarkers?: true;
  /** The newest event time and Kafka timestamp that it has read. */
  newest?: { time?: number; publishedAt?: number };
  /** By operator, the event time of the earliest window that is open, for those that others wait for. */
  holds?: Record<string, number>;
  /** By operator, the number of the last flush before it was added. */
  addedAfter?: Record<string, number>;
}

export function newCheckpoint(): Checkpoint {
  return { fields: 0, idleTime: 0, flushed: 0, flushing: 0, signatures: {} };
}
