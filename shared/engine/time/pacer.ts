// In a backlog, keeps the partitions of a source level with each other, and tells the later stages how far all of them
// have been read. So what waits there is bounded by the skew between partitions, and not by the backlog.
import type { Progress } from "../stage/timed.js";
import { earliest, type Frontier, latest } from "./frontier.js";

/** How many looks at the source's ends are kept. A partition that has reached the ends of one is keeping up. */
const LOOKS_KEPT = 4;

/** How far one partition has been read, by this instance or by another. */
export interface Reading extends Frontier {
  readonly offset: number;
  readonly disorderMs: number;
  /** Whether its event times have stopped rising, as in a history that is sorted by symbol. */
  readonly isUnordered: boolean;
}

interface Look {
  /** By partition. */
  readonly ends: readonly number[];
  /** The furthest that any partition had been read a while before. All that goes before that is within `ends`. */
  readonly passed: Frontier;
}

/** One of this instance's partitions, and where it was when it had sent fewer values. */
export class Pace {
  isUnordered = false;
  private readonly trail: (Frontier & { readonly stamped: number })[] = [];

  constructor(
    private readonly progress: Progress,
    /** How many values a partition may send beyond the one that is furthest behind. */
    private readonly skewValues: number,
  ) {}

  /** Call it after each piece of input. */
  note(): void {
    const { trail, skewValues } = this;
    const { time, publishedAt, stamped } = this.progress;
    if (stamped - (trail.at(-1)?.stamped ?? 0) < skewValues / 8) return;
    trail.push({ time, publishedAt, stamped });
    while (trail.length > 1 && stamped - trail[1].stamped >= skewValues) trail.shift();
    if (trail[0].time === time && stamped - trail[0].stamped >= skewValues) this.isUnordered = true;
  }

  /** A partition whose values never wait has no reason to yield to another. */
  rank(clock: keyof Frontier): number {
    return this.progress.stamped > 0 ? this.progress[clock] : -Infinity;
  }

  isFarBeyond(slowest: number, clock: keyof Frontier): boolean {
    const [oldest] = this.trail;
    return !!oldest && this.progress.stamped - oldest.stamped >= this.skewValues && oldest[clock] > slowest;
  }
}

export class Pacer {
  private readonly looks: Look[] = [];

  /** `earlier` must be from so long before `ends` that a publisher has delivered all that it had sent by then. */
  look(earlier: readonly Reading[], ends: readonly number[]): void {
    if (this.looks.push({ ends, passed: latest(earlier) }) > LOOKS_KEPT) this.looks.shift();
  }

  /** What every partition has passed. One that has been read to its end holds nothing back. */
  frontier(readings: readonly Reading[]): Frontier {
    const { time, publishedAt } = earliest(
      readings.map((reading, partition) =>
        latest([reading, ...this.reached(reading, partition).map(({ passed }) => passed)]),
      ),
    );
    return { time, publishedAt: publishedAt - Math.max(...readings.map(({ disorderMs }) => disorderMs)) };
  }

  /**
   * The partitions that may be read, the one that is furthest behind first. Those that are far ahead are left out.
   * Every instance uses the same clock, so some partition always goes on.
   */
  turns(own: ReadonlyMap<number, Pace>, readings: readonly Reading[]): number[] {
    const clock = readings.some(({ isUnordered }) => isUnordered) ? "publishedAt" : "time";
    const behind = readings.filter((reading, partition) => this.reached(reading, partition).length === 0);
    const slowest = Math.min(...behind.map((reading) => reading[clock]));
    const allowed = [...own].filter(([, pace]) => !pace.isFarBeyond(slowest, clock));
    return allowed.sort(([, a], [, b]) => a.rank(clock) - b.rank(clock) || 0).map(([partition]) => partition);
  }

  private reached({ offset }: Reading, partition: number): Look[] {
    return this.looks.filter(({ ends }) => offset >= ends[partition]);
  }
}
