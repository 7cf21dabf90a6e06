import type { NextRecord } from "../../../clients/kafka/next-record.js";

const MAX_SPANS = 128;

/** The records up to `end`, which arrived between two looks. */
interface Span {
  readonly end: number;
  readonly after: number;
  readonly by: number;
}

/**
 * Tells when a partition's records arrived. A publisher may set any Kafka timestamp, such as an event time of last year,
 * so each is checked against the times at which the partition was seen to grow.
 */
export class ArrivalTimes {
  private spans: Span[] = [];
  private last = { end: 0, at: -Infinity };

  /** The partition ended at `end` at some moment between `askedAt` and `answeredAt`. */
  see(end: number, askedAt: number, answeredAt: number): void {
    // An end that goes back belongs to a new topic of the same name.
    if (end < this.last.end) this.spans = [];
    if (end !== this.last.end) this.spans.push({ end, after: this.last.at, by: answeredAt });
    this.last = { end, at: askedAt };
    if (this.spans.length <= MAX_SPANS) return;
    // The first span stays as it is, so that the lag of a stuck reader never jumps.
    const [first, ...later] = this.spans;
    const joined = later.flatMap((span, i) => (i % 2 === 1 ? { ...span, after: later[i - 1].after } : []));
    this.spans = [first, ...joined];
  }

  forgetBefore(offset: number): void {
    this.spans = this.spans.filter(({ end }) => end > offset);
  }

  /** The record's timestamp if that can be true, and otherwise the time when it was first seen. */
  of({ offset, timestamp }: NextRecord): number {
    const span = this.spans.find(({ end }) => end > offset);
    if (!span) return this.last.at;
    return timestamp > 0 && timestamp >= span.after && timestamp <= span.by ? timestamp : span.by;
  }
}
