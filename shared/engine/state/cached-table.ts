import type { Table, TableSpec } from "../stage/table.js";
import { type CacheBudget, estimateHeapBytes } from "./cache-budget.js";
import { INTERRUPTION } from "./interruption.js";
import { readStored, type StateSink, type StateSource, type Stored, writeStored } from "./stored-value.js";
import { Timers } from "./timers.js";

/** Stands in for the stored size of a value that has not been stored yet. */
const GUESSED_BYTES = 100;
/** What a changelog record takes besides its key and value. */
const RECORD_BYTES = 16;
const KEYS_PER_PAGE = 2048;

class Entry<V> implements Stored<V> {
  value: V | undefined = undefined;
  fieldCount = 0;
  byteCount = GUESSED_BYTES;
  /** The commit that takes, or took, its last change. */
  changedIn = 0;
  usedIn = 0;

  constructor(readonly key: string) {}
}

/** A table's entries in memory, in front of their source. With no source, memory is all there is. */
export class CachedTable<V> implements Table<V> {
  readonly timers: Timers;
  private readonly entries = new Map<string, Entry<V>>();
  private readonly wanted = new Set<string>();
  private changed: Entry<V>[] = [];
  private changedBytes = 0;
  private last: Entry<V> | undefined;

  constructor(
    readonly spec: TableSpec<V>,
    private readonly budget: CacheBudget,
    private readonly source: StateSource | undefined,
    /** Whether every entry is in memory, so that a key not found there is new. */
    public complete: boolean,
  ) {
    this.timers = new Timers(budget.limitBytes / 2048, complete || !spec.timer ? Infinity : -Infinity);
  }

  preload(key: string): void {
    if (this.complete) return;
    const entry = this.entries.get(key);
    if (entry) entry.usedIn = this.budget.round;
    else this.wanted.add(key);
  }

  get(key: string): V | undefined {
    this.budget.lookups++;
    const entry = this.entries.get(key);
    if (entry) {
      entry.usedIn = this.budget.round;
      this.last = entry;
      return entry.value;
    }
    if (this.complete) return undefined;
    this.wanted.add(key);
    throw INTERRUPTION;
  }

  set(key: string, value: V | undefined): void {
    const { last, budget } = this;
    const entry = last !== undefined && last.key === key ? last : (this.entries.get(key) ?? this.admit(key));
    entry.value = value;
    if (entry.changedIn === budget.openCommit) return;
    entry.changedIn = budget.openCommit;
    const bytes = RECORD_BYTES + key.length + entry.byteCount;
    budget.changedBytes += bytes;
    this.changedBytes += bytes;
    this.changed.push(entry);
  }

  delete(key: string): void {
    if (this.entries.get(key)?.value !== undefined) this.set(key, undefined);
  }

  async scan(visit: (key: string, value: V) => void): Promise<void> {
    for (const { key, value } of this.entries.values()) if (value !== undefined) visit(key, value);
    for await (const page of this.storedKeys()) {
      const keys = page.filter((key) => !this.entries.has(key));
      (await this.read(keys)).forEach(({ value }, i) => value !== undefined && visit(keys[i], value));
    }
  }

  /** Every key, a page at a time, some maybe twice or gone by now. */
  async *keys(): AsyncIterable<string[]> {
    const cached = [...this.entries.keys()];
    const stored = this.complete ? [] : this.storedKeys();
    for (let at = 0; at < cached.length; at += KEYS_PER_PAGE) yield cached.slice(at, at + KEYS_PER_PAGE);
    yield* stored;
  }

  get wantsLoad(): boolean {
    return this.wanted.size > 0;
  }

  async loadWanted(): Promise<void> {
    const keys = [...this.wanted].filter((key) => !this.entries.has(key));
    this.wanted.clear();
    this.budget.misses += keys.length;
    (await this.read(keys)).forEach(({ value, fieldCount, byteCount }, i) => {
      const entry = this.admit(keys[i]);
      entry.value = value;
      entry.fieldCount = fieldCount;
      if (value !== undefined) this.resize(entry, entry.byteCount, byteCount);
    });
  }

  /** Tells the table's owner, and its timers, of what has changed since the last commit. */
  beforeCommit(): void {
    const { spec } = this;
    if (!spec.beforeCommit && !spec.timer) return;
    for (const { key, value } of this.changed) {
      spec.beforeCommit?.(key, value);
      if (spec.timer) this.timers.set(key, value === undefined ? Infinity : spec.timer.dueAt(value));
    }
  }

  /** Hands over the changes. Returns by how many fields the store grows, and what to do once it has them. */
  takeChanges(sink: StateSink | undefined): { addedFields: number; onStored: () => void } {
    const { changed, spec } = this;
    const commit = this.budget.openCommit;
    this.changed = [];
    this.budget.changedBytes -= this.changedBytes;
    this.changedBytes = 0;
    let addedFields = 0;
    for (const entry of sink ? changed : []) {
      const { fieldCount, byteCount } = entry;
      writeStored(sink!, spec.id + entry.key, spec.codec, entry);
      this.resize(entry, byteCount, entry.byteCount);
      addedFields += entry.fieldCount - fieldCount;
    }
    const deleted = changed.filter((entry) => entry.value === undefined);
    const onStored = (): void => {
      // Otherwise a step may be waiting on one of these, so they are left to eviction.
      if (this.complete) for (const entry of deleted) if (entry.changedIn === commit) this.drop(entry);
    };
    return { addedFields, onStored };
  }

  /** Drops up to `share` of the entries, the oldest first, among those that are stored and not in use. */
  evict(share: number): void {
    const { storedCommit, round } = this.budget;
    let count = Math.ceil(this.entries.size * share);
    for (const entry of this.entries.values()) {
      if (entry.changedIn > storedCommit || entry.usedIn === round) continue;
      this.drop(entry);
      this.complete = false;
      if (--count === 0) break;
    }
  }

  private admit(key: string): Entry<V> {
    const entry = new Entry<V>(key);
    entry.usedIn = this.budget.round;
    this.entries.set(key, entry);
    this.budget.usedBytes += estimateHeapBytes(key.length, entry.byteCount);
    return entry;
  }

  private resize(entry: Entry<V>, fromBytes: number, toBytes: number): void {
    entry.byteCount = toBytes;
    this.budget.usedBytes += estimateHeapBytes(0, toBytes) - estimateHeapBytes(0, fromBytes);
  }

  private drop(entry: Entry<V>): void {
    this.entries.delete(entry.key);
    this.last = undefined;
    this.budget.usedBytes -= estimateHeapBytes(entry.key.length, entry.byteCount);
  }

  private async read(keys: string[]): Promise<Stored<V>[]> {
    if (!this.source || keys.length === 0) return [];
    const fields = keys.map((key) => this.spec.id + key);
    return readStored(this.source, fields, this.spec.codec);
  }

  private async *storedKeys(): AsyncIterable<string[]> {
    if (this.complete || !this.source) return;
    for await (const fields of this.source.fields(this.spec.id)) yield fields.map((field) => field.slice(1));
  }
}
