// Puts the values of a key back in order when they have come through several partitions.
//
//   partition 0   A@1  A@3  A@5  |            | is how far each one has been read
//   partition 1   A@2  |  A@4                 A@1 and A@2 go on. A@3 and A@5 wait, since A@4 may still come.
import type { Codec } from "../../bytes/codec.js";
import type { Task } from "../stage/operator.js";
import type { Timed } from "../stage/timed.js";
import type { Storage } from "../state/cached-table.js";
import type { Frontier } from "./frontier.js";
import { compare, type Page, type Place, placeOf, type Waiting, WaitingValues } from "./waiting-values.js";

/** Calls `apply` for each item, and again whenever it is interrupted. */
export type Drive = <T>(items: readonly T[], apply: (item: T) => void, preload?: (item: T) => void) => Promise<void>;

/** The waiting values of one key from one origin. */
interface Run {
  count: number;
  /** No later value goes before these. */
  time: number;
  publishedAt: number;
  /** Its last values, if they are ahead of the clock. They must not take the values after them along. */
  readonly early: Place[];
}

interface WaitingKey {
  readonly runs: Map<string, Run>;
  /** During a release, the last of its values to go. */
  last: Place | undefined;
}

/** Stands in front of a stage's first operator, and keeps values from it until all that go before them have arrived. */
export class Merger implements Task<Timed> {
  count = 0;
  /** The number of the last value that had to wait. */
  arrivals = 0;
  readonly values: WaitingValues;
  private readonly keys = new Map<string, WaitingKey>();
  /** The arrival before which a release is not worth its time, as the last one looked at many values in vain. */
  private restsUntil = 0;

  constructor(
    private readonly task: Task<Timed>,
    private readonly codecs: readonly Codec<Timed>[],
    storage: Storage,
  ) {
    this.values = new WaitingValues(codecs, storage);
  }

  /** No waiting value is earlier. */
  get earliest(): number {
    return this.values.pages[0]?.first.time ?? Infinity;
  }

  async load(): Promise<void> {
    await this.values.load((waiting) => this.enter(waiting));
    for (const { runs } of this.keys.values()) for (const { early } of runs.values()) early.sort(compare);
  }

  /** A key's own partition brings its values in order. They wait only behind others of that key. */
  mustWait({ key, provenance }: Timed): boolean {
    return provenance?.origin !== undefined || this.codecs.length > 1 || (this.count > 0 && this.keys.has(key));
  }

  preload(value: Timed): void {
    if (this.mustWait(value)) this.values.preload({ time: value.time, publishedAt: Infinity, arrival: 0 });
    else this.task.preload?.(value);
  }

  step(value: Timed, input: number): void {
    if (!this.mustWait(value)) return this.task.step(value, input);
    const { provenance } = value;
    const run = this.keys.get(value.key)?.runs.get(originOf(value, input));
    const publishedAt = Math.max(provenance?.publishedAt ?? Infinity, run?.publishedAt ?? -Infinity);
    let time = Math.max(value.time, run?.time ?? -Infinity);
    if (run && provenance?.aheadMs) time = Math.max(time, run.early.at(-1)?.time ?? -Infinity);
    else if (run) this.endEarly(run, time);
    const waiting = { time, publishedAt, arrival: this.arrivals + 1, input, value };
    this.values.add(waiting);
    this.enter(waiting);
  }

  /** For a backlog: every writer has passed the frontier. */
  async releaseBefore({ time, publishedAt }: Frontier, drive: Drive): Promise<void> {
    if (this.arrivals >= this.restsUntil) await this.release(time, (each) => each.publishedAt < publishedAt, drive);
  }

  /** At a barrier: nothing that goes before the first `arrivals` values is missing, except windows from `hold` on. */
  releaseArrived(arrivals: number, hold: number, drive: Drive): Promise<void> {
    return this.release(hold, ({ arrival }) => arrival <= arrivals, drive);
  }

  /** Steps the values up to `time` that are due. Each takes along all of its key that go before it. */
  private async release(time: number, isDue: (waiting: Waiting) => boolean, drive: Drive): Promise<void> {
    const { values, keys } = this;
    const pages = values.pages.filter(({ first }) => first.time <= time);
    let kept = 0;
    for (const key of pages.length > 0 ? keys.values() : []) key.last = undefined;
    await drive(pages, (page) => {
      for (const waiting of values.valuesOf(page)) {
        if (waiting.time > time || !isDue(waiting)) continue;
        const key = keys.get(waiting.value.key)!;
        if (!key.last || compare(waiting, key.last) > 0) key.last = waiting;
      }
    });
    for (const page of pages) kept += await this.releaseFrom(page, drive);
    this.restsUntil = this.arrivals + kept / 2;
  }

  /** Returns how many values stay. A commit may come between any two steps, so each takes its value out of the page. */
  private async releaseFrom(page: Page, drive: Drive): Promise<number> {
    const { values, keys, task } = this;
    const [going, staying]: Waiting[][] = [[], []];
    await drive([page], () => {
      for (const waiting of values.valuesOf(page)) {
        const { last } = keys.get(waiting.value.key)!;
        (last && compare(waiting, last) <= 0 ? going : staying).push(waiting);
      }
      if (going.length > 0) values.table.set(page.id, staying.concat(going.sort(compare).toReversed()));
    });
    const step = (waiting: Waiting): void => {
      const left = values.valuesOf(page);
      task.step(waiting.value, waiting.input);
      left.pop();
      values.table.set(page.id, left);
      if (left.length === staying.length) values.settle(page);
      this.leave(waiting);
    };
    await drive(going, step, ({ value }) => task.preload?.(value));
    return staying.length;
  }

  /** Puts the early values back to just before the one that follows them. */
  private endEarly({ early }: Run, time: number): void {
    for (; early.length > 0; early.pop()) if (early.at(-1)!.time > time) this.values.moveBack(early.at(-1)!, time);
  }

  private enter(waiting: Waiting): void {
    const { value, input } = waiting;
    let key = this.keys.get(value.key);
    if (!key) this.keys.set(value.key, (key = { runs: new Map(), last: undefined }));
    const origin = originOf(value, input);
    let run = key.runs.get(origin);
    if (!run) key.runs.set(origin, (run = { count: 0, time: -Infinity, publishedAt: -Infinity, early: [] }));
    run.count++;
    run.publishedAt = Math.max(run.publishedAt, waiting.publishedAt);
    if (value.provenance?.aheadMs) run.early.push(placeOf(waiting));
    else run.time = Math.max(run.time, waiting.time);
    this.arrivals = Math.max(this.arrivals, waiting.arrival);
    this.count++;
  }

  private leave({ value, input, arrival }: Waiting): void {
    const { runs } = this.keys.get(value.key)!;
    const origin = originOf(value, input);
    const run = runs.get(origin)!;
    if (run.early[0]?.arrival === arrival) run.early.shift();
    if (--run.count === 0) runs.delete(origin);
    if (runs.size === 0) this.keys.delete(value.key);
    this.count--;
  }
}

function originOf({ provenance }: Timed, input: number): string {
  const origin = provenance?.origin ?? "";
  return input === 0 ? origin : `\0${input} ${origin}`;
}
