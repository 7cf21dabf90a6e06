import { Failure } from "../../process/errors.js";
import { CachedTable, type Storage } from "./cached-table.js";
import type { Entry } from "./entry.js";
import { completes } from "./interruption.js";
import { type IndexNode, indexNodeCodec, type TimedKey, TimeIndex } from "./time-index.js";

export const TIMER_PREFIX = "@";

/**
 * The timers of one table. Each key that is ever due is listed once in a stored index, at that time or earlier.
 * Most events postpone their key's timer. That leaves the index alone: the key is moved when its old time comes.
 */
export class Timers<V> {
  readonly nodes: CachedTable<IndexNode>;
  /** No timer is due before this. */
  nextDue = Infinity;
  private readonly index: TimeIndex;
  private timersSet = 0;

  constructor(
    readonly table: CachedTable<V>,
    storage: Storage,
  ) {
    this.nodes = new CachedTable(TIMER_PREFIX + table.prefix, { codec: indexNodeCodec }, storage);
    this.index = new TimeIndex(this.nodes);
  }

  get inEventTime(): boolean {
    return this.table.spec.timer?.inEventTime === true;
  }

  /** The first `count` keys that may be due at `time`, in the order in which their timers were set, as far as is known. */
  async due(time: number, count: number): Promise<TimedKey[]> {
    let due: TimedKey[] = [];
    while (!completes(() => (due = this.index.upTo(time, count)))) await this.nodes.loadWanted();
    return due.sort((a, b) => this.table.timerNumberOf(a.key) - this.table.timerNumberOf(b.key));
  }

  async findNextDue(): Promise<void> {
    this.nextDue = (await this.due(Infinity, 1))[0]?.time ?? Infinity;
  }

  preload(key: string): void {
    this.table.preload(key);
    this.table.spec.timer?.preload?.(key);
  }

  /** Fires the timer of a key that `due` gave, unless it was postponed. It may be interrupted. */
  fire({ time: listedAt, key }: TimedKey, time: number): void {
    const { table } = this;
    const entry = table.entry(key);
    if (entry && this.dueAt(entry) <= time) {
      table.spec.timer!.fire(key, entry.value!, time);
      entry.timerNumber = 0;
      if (this.dueAt(entry) <= time) throw new Failure(`A timer of the table "${table.prefix}" is due after it fired`);
    }
    if (entry?.timerAt === listedAt) this.unlist(entry);
    else this.index.remove(listedAt, key);
    if (entry) this.schedule(entry);
  }

  /** For when the timer's settings have changed, or the state has no index yet. It may be interrupted. */
  reschedule(key: string): void {
    const entry = this.table.entry(key);
    if (entry) this.schedule(entry);
  }

  /** Brings the index up to date with the table's changes, loading its nodes one level at a time. */
  async scheduleChanged(): Promise<void> {
    let left = this.table.changed.filter((entry) => !this.isListedInTime(entry));
    while ((left = left.filter((entry) => !completes(() => this.schedule(entry)))).length > 0) {
      await this.nodes.loadWanted();
    }
  }

  private dueAt({ value }: Entry<V>): number {
    return value === undefined ? Infinity : (this.table.spec.timer?.dueAt(value) ?? Infinity);
  }

  private isListedInTime(entry: Entry<V>): boolean {
    const dueAt = this.dueAt(entry);
    return dueAt < Infinity ? entry.timerAt <= dueAt : entry.timerAt === Infinity;
  }

  private schedule(entry: Entry<V>): void {
    if (this.isListedInTime(entry)) return;
    this.unlist(entry);
    const dueAt = this.dueAt(entry);
    entry.timerNumber = dueAt === Infinity ? 0 : entry.timerNumber || ++this.timersSet;
    if (dueAt === Infinity) return;
    this.index.add(dueAt, entry.key);
    this.note(entry, dueAt);
    this.nextDue = Math.min(this.nextDue, dueAt);
  }

  private unlist(entry: Entry<V>): void {
    if (entry.timerAt === Infinity) return;
    this.index.remove(entry.timerAt, entry.key);
    this.note(entry, Infinity);
  }

  private note(entry: Entry<V>, timerAt: number): void {
    entry.timerAt = timerAt;
    this.table.markChanged(entry);
  }
}
