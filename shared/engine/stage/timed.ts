import type { ByteReader } from "../../bytes/byte-reader.js";
import type { ByteWriter } from "../../bytes/byte-writer.js";

/** A value of a link that keeps event time in order. */
export interface Timed {
  readonly key: string;
  readonly time: number;
  /** Absent for a value that came through its key's own partition, and is not ahead of the clock. */
  readonly provenance?: Provenance;
}

export interface Provenance {
  /**
   * Present if its key's other values may come by other ways. It names this value's way, such as an input partition.
   * Values of one origin keep their order, and those of different origins are merged by time.
   */
  readonly origin?: string;
  /** Its Kafka timestamp, or a later one. Present if it may have to wait, in the next stage or in a later one. */
  readonly publishedAt?: number;
  /** How far its time is ahead of its Kafka timestamp or of our clock, if it is. */
  readonly aheadMs?: number;
}

/** How far the value takes event time. An early one counts as having the clock's time, so that it makes no other late. */
export function reachedBy({ time, provenance }: Omit<Timed, "key">): number {
  return time - (provenance?.aheadMs ?? 0);
}

const Has = { origin: 1, publishedAt: 2, aheadMs: 4 } as const;

export function writeProvenance(writer: ByteWriter, provenance: Provenance | undefined): void {
  if (!provenance) return writer.int8(0);
  const { origin, publishedAt, aheadMs } = provenance;
  writer.int8(
    (origin === undefined ? 0 : Has.origin) |
      (publishedAt === undefined ? 0 : Has.publishedAt) |
      (aheadMs ? Has.aheadMs : 0),
  );
  if (origin !== undefined) writer.text(origin);
  if (publishedAt !== undefined) writer.double(publishedAt);
  if (aheadMs) writer.number(aheadMs);
}

/** Version 1 of a link has none. */
export function readProvenance(reader: ByteReader): Provenance | undefined {
  const parts = reader.version < 2 ? 0 : reader.int8();
  if (parts === 0) return undefined;
  return {
    origin: parts & Has.origin ? reader.text() : undefined,
    publishedAt: parts & Has.publishedAt ? reader.double() : undefined,
    aheadMs: parts & Has.aheadMs ? reader.number() : 0,
  };
}

/** How far a task has read its input. An operator that reads a source keeps it up to date. */
export class Progress {
  /** The newest event time, and the newest Kafka timestamp. */
  time = -Infinity;
  publishedAt = -Infinity;
  /** The furthest that the Kafka timestamps have gone back, as they do with several publishers. */
  disorderMs = 0;
  /** How many values it has sent that may have to wait. */
  stamped = 0;

  sawTime(time: number): void {
    if (time > this.time) this.time = time;
  }

  sawTimestamp(publishedAt: number): void {
    if (publishedAt >= this.publishedAt) this.publishedAt = publishedAt;
    else this.disorderMs = Math.max(this.disorderMs, this.publishedAt - publishedAt);
  }

  /** The provenance of a value that is sent now, and may have to wait. */
  stamp(origin: string | undefined, aheadMs: number | undefined): Provenance {
    this.stamped++;
    return { origin, publishedAt: this.publishedAt, aheadMs };
  }
}
