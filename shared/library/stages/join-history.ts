import { type Codec, listOf } from "../../bytes/codec.js";
import { eventTimeouts } from "../../engine/operators/event-timeouts.js";
import { Timeline, type TimelineTables, timelineTables } from "../../engine/operators/timeline.js";
import type { TaskContext } from "../../engine/stage/operator.js";
import type { Table } from "../../engine/stage/table.js";
import { dataCodec } from "../data.js";
import { DEFAULT_TIMING } from "./timing.js";

export const [LEFT, RIGHT] = [0, 1] as const;
export type Side = typeof LEFT | typeof RIGHT;
export const otherSide = (side: Side): Side => (side === LEFT ? RIGHT : LEFT);

/** How far one side may lag behind the other. Without a limit, a silent side would make the other's history grow. */
const MAX_LAG_MS = 60_000;
/** It makes a page one second long. Stored pages depend on it. */
const SPACING_MS = 125;
/** A history of no more than this many spacings is not worth trimming. */
const SHORT = 64;

/** The values of one side and key that have the same time, in the order of their arrival. */
export interface Moment {
  readonly start: number;
  values: unknown[];
}

/** Both are by side. */
export interface Reach {
  readonly newest: number[];
  /** Values before this may have been dropped. */
  readonly keptFrom: number[];
}

const valuesCodec = listOf(dataCodec);
const momentCodec: Codec<Moment> = {
  version: valuesCodec.version,
  write(writer, { start, values }) {
    writer.double(start);
    valuesCodec.write(writer, values);
  },
  read: (reader) => ({ start: reader.double(), values: valuesCodec.read(reader) }),
};
const reachCodec: Codec<Reach> = {
  write: (writer, { newest, keptFrom }) => [...newest, ...keptFrom].forEach((time) => writer.double(time)),
  read: (reader) => ({ newest: [reader.double(), reader.double()], keptFrom: [reader.double(), reader.double()] }),
};

/** What a join keeps of each key's values. Whatever reads it may interrupt the step. */
export class JoinHistory {
  private readonly reaches: Table<Reach>;
  private readonly tables: TimelineTables<Moment>;
  private readonly lagMs: number;
  private readonly touch: ((key: string, time: number) => void) | undefined;

  constructor(
    task: TaskContext,
    withinMs: number,
    private readonly graceMs: number,
  ) {
    // A left value may be out of order by the grace, and then waits for as long again.
    this.lagMs = MAX_LAG_MS + 2 * graceMs;
    this.tables = timelineTables(task, momentCodec);
    const expires = withinMs < Infinity;
    const revise = (key: string): void => this.save(key, this.reachOf(key));
    this.reaches = task.table({ id: "j", codec: reachCodec, revision: { signature: String(expires), revise } });
    const [afterMs, idleMs] = [withinMs + this.lagMs, withinMs + graceMs + DEFAULT_TIMING.idleMs];
    if (expires) this.touch = eventTimeouts(task, { afterMs, idleMs, onTimeout: (key) => this.forget(key) });
  }

  preload(key: string, sides: readonly Side[]): void {
    this.reaches.preload(key);
    for (const side of sides) this.tables.indexes.preload(side + key);
  }

  reachOf(key: string): Reach {
    return this.reaches.get(key) ?? { newest: [-Infinity, -Infinity], keptFrom: [-Infinity, -Infinity] };
  }

  of(key: string, side: Side): Timeline<Moment> {
    return new Timeline(this.tables, side + key, SPACING_MS);
  }

  /** Notes that the side has had a value. It does not interrupt. */
  saw(key: string, reach: Reach, side: Side, time: number): void {
    reach.newest[side] = Math.max(reach.newest[side], time);
    this.save(key, reach);
  }

  /**
   * Call it before adding a value. `neededFrom` gets the earliest time that the other side's next value is expected to
   * have, and returns the earliest of this side's that it would need.
   */
  trim(key: string, reach: Reach, side: Side, time: number, neededFrom: (time: number) => number): void {
    const timeline = this.of(key, side);
    if (!timeline.beginsPage(time) || timeline.countFrom(-Infinity) <= SHORT) return;
    const start = neededFrom(Math.max(reach.newest[otherSide(side)] - this.graceMs, reach.newest[side] - this.lagMs));
    if (!timeline.dropBefore(start)) return;
    reach.keptFrom[side] = Math.max(reach.keptFrom[side], start);
    this.reaches.set(key, reach);
  }

  private save(key: string, reach: Reach): void {
    this.reaches.set(key, reach);
    this.touch?.(key, Math.max(...reach.newest));
  }

  private forget(key: string): void {
    for (const side of [LEFT, RIGHT]) this.of(key, side).dropBefore(Infinity);
    this.reaches.delete(key);
  }
}
