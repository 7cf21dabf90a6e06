// Puts the values of a key back in order when they have come through several partitions.
//
//   partition 0   A@1  A@3  A@5  |            | is how far each one has been read
//   partition 1   A@2  |  A@4                 A@1 and A@2 go on. A@3 and A@5 wait, since A@4 may still come.
import type { Codec } from "../../bytes/codec.js";
import type { Task } from "../stage/operator.js";
import type { Timed } from "../stage/timed.js";
import type { Link } from "../stage/topics.js";
import type { Storage } from "../state/cached-table.js";
import type { Drive } from "../state/interruption.js";
import type { Frontier } from "./frontier.js";
import { LastDue } from "./last-due.js";
import type { Page, Place, Waiting } from "./page.js";
import { type Strand, WaitingKeys } from "./waiting-keys.js";
import { type Range, WaitingValues } from "./waiting-values.js";

/** With no more than this waiting, a marker also releases a part of a page. */
const FEW_VALUES = 500;

/** Stands in front of a stage's first operator, and keeps values from it until all that go before them have arrived. */
export class Merger implements Task<Timed> {
  count = 0;
  /** The number of the last value that had to wait. */
  arrivals = 0;
  readonly values: WaitingValues;
  private readonly codecs: readonly Codec<Timed>[];
  private readonly shiftsMs: readonly number[];
  /** Keys matter only once an origin is out of order, and a look-up of each value's key is costly. */
  private keys = new WaitingKeys(false);
  /** How far `tellKeysApart` has got. */
  private recount: { keys: WaitingKeys; unread: Range[] } | undefined;
  /** The arrival before which a release is not worth its time, as the last one looked at many values in vain. */
  private restsUntil = 0;

  constructor(
    private readonly task: Task<Timed>,
    links: readonly Link<Timed>[],
    storage: Storage,
    private readonly drive: Drive,
  ) {
    this.codecs = links.map(({ codec }) => codec);
    this.shiftsMs = links.map(({ order }) => order?.shiftMs ?? 0);
    this.values = new WaitingValues(this.codecs, storage);
  }

  get longestShiftMs(): number {
    return Math.max(...this.shiftsMs);
  }

  /** No waiting value is earlier, once its time is shifted. */
  get earliest(): number {
    return this.values.ranges[0]?.first.time ?? Infinity;
  }

  async load(): Promise<void> {
    await this.values.load((place, value, input) => {
      this.keys.strandOf(value, input).add(place, value);
      this.arrivals = Math.max(this.arrivals, place.arrival);
      this.count++;
    });
  }

  /** A key's own partition brings its values in order. They wait only behind others of that key. */
  mustWait(value: Timed): boolean {
    return this.hasCompany(value) || this.keys.has(value.key);
  }

  preload(value: Timed): void {
    if (!this.hasCompany(value)) this.task.preload?.(value);
    if (this.values.table.complete || !this.mustWait(value)) return;
    this.values.preload({ time: value.time, publishedAt: Infinity, arrival: 0 });
  }

  step(value: Timed, input: number): void {
    if (!this.mustWait(value)) return this.task.step(value, input);
    const strand = this.keys.strandOf(value, input);
    const time = value.time + this.shiftsMs[input];
    if (!this.keys.tellsKeysApart && !(this.hasCompany(value) && strand.isFollowedBy(value, time))) {
      this.tellKeysApart();
      return this.step(value, input);
    }
    const place = this.placeOf(value, time, strand);
    this.values.add(place, value, input);
    strand.add(place, value);
    this.arrivals++;
    this.count++;
  }

  /** For a backlog: every writer has passed the frontier. */
  async releaseBefore({ time, publishedAt }: Frontier): Promise<void> {
    if (this.arrivals < this.restsUntil) return;
    const ranges = this.values.upTo(time);
    // Taking a part of a page costs as much as taking all of it. The next marker will.
    const kept = this.count > FEW_VALUES ? ranges.pop() : undefined;
    const isDue = (place: Place): boolean => place.publishedAt < publishedAt;
    await this.release(ranges, time, isDue);
    if (this.count > 0 && !this.keys.isWorthSweeping) return;
    this.sweep(kept ? kept.first.time - 1 : time, isDue);
  }

  /** At a barrier: nothing that goes before the first `arrivals` values is missing, except windows from `hold` on. */
  async releaseArrived(arrivals: number, hold: number): Promise<void> {
    const isDue = ({ arrival }: Place): boolean => arrival <= arrivals;
    await this.release(this.values.upTo(hold), hold, isDue);
    this.sweep(hold, isDue);
  }

  /** Whether its key's other values may come by other ways. */
  private hasCompany({ provenance }: Timed): boolean {
    return provenance?.origin !== undefined || this.codecs.length > 1;
  }

  /** Reads every page, and so may interrupt the step. */
  private tellKeysApart(): void {
    const { keys, unread } = (this.recount ??= { keys: new WaitingKeys(true), unread: [...this.values.ranges] });
    for (; unread.length > 0; unread.pop()) {
      this.values.visit(this.values.pageOf(unread.at(-1)!), (place, value, input) =>
        keys.strandOf(value, input).add(place, value),
      );
    }
    keys.sortEarly();
    this.keys = keys;
  }

  /** It may move the strand's early values, and so interrupt the step. */
  private placeOf(value: Timed, ownTime: number, strand: Strand): Place {
    const { key, provenance } = value;
    const { early } = strand;
    const time = Math.max(ownTime, provenance?.aheadMs ? strand.time : strand.onTime);
    for (; early?.length && !provenance?.aheadMs; early.pop()) {
      if (early.at(-1)!.time > time) this.values.moveBack(early.at(-1)!, time);
      strand.time = time;
    }
    if (this.hasCompany(value)) {
      const publishedAt = Math.max(provenance?.publishedAt ?? Infinity, strand.publishedAt);
      return { time, publishedAt, arrival: this.arrivals + 1 };
    }
    // It goes as soon as the values before it do. Otherwise its key would never stop waiting.
    const strands = this.keys.strandsOf(key);
    const latest = (part: keyof Place): number => Math.max(...strands.map((each) => each[part]));
    return { time, publishedAt: latest("publishedAt"), arrival: latest("arrival") };
  }

  /** Steps the values up to `time` that are due. Each takes along all of its key that go before it. */
  private async release(ranges: Range[], time: number, isDue: (place: Place) => boolean): Promise<void> {
    let lastDue: LastDue | undefined;
    let passedOver = 0;
    for (const [index, range] of ranges.entries()) {
      const { page, slots } = await this.open(range, time);
      let going = page.read(slots, this.codecs);
      if (!slots.every((slot) => isDue(page.placeAt(slot)))) {
        const last = (lastDue ??= await this.lastDue(ranges.slice(index), time, isDue));
        going = going.filter(({ slot, value }) => {
          const place = page.placeAt(slot);
          return isDue(place) || last.takesAlong(place, value);
        });
        passedOver += slots.length - going.length;
      }
      if (going.length > 0) await this.stepAll(range, going);
    }
    this.restsUntil = this.arrivals + passedOver / 2;
  }

  private sweep(time: number, isDue: (place: Place) => boolean): void {
    this.keys.sweep((place) => this.count === 0 || (place.time <= time && isDue(place)));
  }

  /** Loads a page, and finds its values up to `time`. */
  private async open(range: Range, time: number): Promise<{ page: Page; slots: number[] }> {
    let page!: Page;
    await this.drive([range], { preload: undefined, apply: () => (page = this.values.pageOf(range)) });
    const slots = page.slots();
    while (slots.length > 0 && page.timeAt(slots[slots.length - 1]) > time) slots.pop();
    return { page, slots };
  }

  private async lastDue(ranges: Range[], time: number, isDue: (place: Place) => boolean): Promise<LastDue> {
    const last = new LastDue();
    for (const range of ranges) {
      const { page, slots } = await this.open(range, time);
      const due = slots.filter((slot) => isDue(page.placeAt(slot)));
      for (const { slot, value } of page.read(due, this.codecs)) last.add(page.placeAt(slot), value);
    }
    return last;
  }

  /** A commit may come at any pause, so the values that have been stepped leave the page before it. */
  private stepAll(range: Range, going: Waiting[]): Promise<void> {
    const { values, task } = this;
    let removed = 0;
    return this.drive(going, {
      preload: ({ value }) => task.preload?.(value),
      apply({ value, input }) {
        // `onDone` needs the page, and cannot be interrupted to load it.
        values.pageOf(range);
        task.step(value, input);
      },
      onDone: (count) => {
        if (count === removed) return;
        const page = values.pageOf(range);
        this.count -= count - removed;
        if (count - removed === page.count) return values.drop(range, page);
        for (; removed < count; removed++) page.remove(going[removed].slot);
        if (count === going.length) values.compact(range, page);
        else values.table.set(range.id, page);
      },
    });
  }
}
