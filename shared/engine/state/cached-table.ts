import { Failure } from "../../process/errors.js";
import type { Table, TableSpec } from "../stage/table.js";
import { type CacheBudget, estimateHeapBytes } from "./cache-budget.js";
import { Entry } from "./entry.js";
import { INTERRUPTION } from "./interruption.js";
import { notStored, readStored, type StateSink, type StateSource, type Stored, writeStored } from "./stored-value.js";

/** What a changelog record takes besides its key and value. */
const RECORD_BYTES = 16;
const KEYS_PER_PAGE = 2048;
/** The `fieldCount` of an entry that was written without a read. What it replaces is looked up before the commit. */
const UNREAD = -1;

/** The state of one partition. With no source, there is only what the tables hold in memory. */
export interface Storage {
  readonly budget: CacheBudget;
  readonly source: StateSource | undefined;
  /** Whether the source held nothing when the partition was taken. */
  readonly isEmpty: boolean;
}

export interface Changes {
  /** By how many fields the store grows. */
  readonly addedFields: number;
  onStored?(): void;
}

/** A table's entries in memory, in front of the store. */
export class CachedTable<V> implements Table<V> {
  /** Whether every entry is in memory, so that a key that is not found there is new. */
  complete: boolean;
  changed: Entry<V>[] = [];
  private readonly budget: CacheBudget;
  private readonly source: StateSource | undefined;
  private readonly entries = new Map<string, Entry<V>>();
  private readonly wanted = new Set<string>();
  private unreported: Entry<V>[] = [];
  /** Entries of deleted keys, to be dropped after the next commit. Otherwise keys that come and go would fill the cache. */
  private absent: Entry<V>[] = [];
  /** The entries that the next `pack` packs. Undefined while packing is off. */
  private unpacked: Entry<V>[] | undefined;
  private changedBytes = 0;
  /** Values come in runs of one key, which need only one look-up. */
  private lastKey = "";
  private last: Entry<V> | undefined;

  constructor(
    /** Starts the name of each of its fields in the store. */
    readonly prefix: string,
    readonly spec: Omit<TableSpec<V>, "id">,
    storage: Storage,
  ) {
    this.budget = storage.budget;
    this.source = storage.source;
    this.complete = storage.isEmpty;
  }

  preload(key: string): void {
    if (this.complete) return;
    const entry = this.find(key);
    if (entry) entry.usedIn = this.budget.round;
    else this.wanted.add(key);
  }

  get(key: string): V | undefined {
    this.budget.lookups++;
    const entry = this.find(key);
    if (entry !== undefined) {
      entry.usedIn = this.budget.round;
      if (entry.packed !== undefined) this.unpack(entry, entry.value);
      return entry.value;
    }
    return this.complete ? undefined : this.interruptFor(key);
  }

  /** Like `get`, with what is known of the stored value. */
  entry(key: string): Entry<V> | undefined {
    this.get(key);
    const entry = this.entries.get(key);
    return entry?.fieldCount === UNREAD ? this.interruptFor(key) : entry;
  }

  timerNumberOf(key: string): number {
    return this.entries.get(key)?.timerNumber ?? 0;
  }

  set(key: string, value: V | undefined): void {
    const entry = this.find(key) ?? this.admit(key, this.complete ? 0 : UNREAD);
    this.unpack(entry, value);
    if (entry.changedIn !== this.budget.openCommit) this.markChanged(entry);
    if (entry.isUnreported || this.spec.beforeCommit === undefined) return;
    entry.isUnreported = true;
    this.unreported.push(entry);
  }

  delete(key: string): void {
    const entry = this.entries.get(key);
    if (entry ? entry.hasValue : !this.complete) this.set(key, undefined);
    else if (entry) this.absent.push(entry);
  }

  markChanged(entry: Entry<V>): void {
    const { budget } = this;
    if (entry.changedIn === budget.openCommit) return;
    entry.changedIn = budget.openCommit;
    this.noteGrowth(RECORD_BYTES + entry.key.length + entry.byteCount);
    this.changed.push(entry);
  }

  /** Adds to the estimate of what the next commit writes. */
  noteGrowth(bytes: number): void {
    this.budget.changedBytes += bytes;
    this.changedBytes += bytes;
  }

  async scan(visit: (key: string, value: V) => void): Promise<void> {
    for (const { key, value } of this.entries.values()) if (value !== undefined) visit(key, value);
    for await (const page of this.storedKeys()) {
      const keys = page.filter((key) => !this.entries.has(key));
      (await this.read(keys)).forEach(({ value }, i) => value !== undefined && visit(keys[i], value));
    }
  }

  /** Every key, a page at a time. A key may come twice, or have been deleted since. */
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
    const keys = [...this.wanted].filter((key) => (this.entries.get(key)?.fieldCount ?? UNREAD) === UNREAD);
    this.wanted.clear();
    this.budget.misses += keys.length;
    (await this.read(keys)).forEach(({ value, fieldCount, byteCount, timerAt }, i) => {
      const written = this.entries.get(keys[i]);
      const entry = written ?? this.admit(keys[i], fieldCount);
      entry.fieldCount = fieldCount;
      entry.timerAt = timerAt;
      if (written || value === undefined) return;
      this.unpack(entry, value);
      this.resize(entry, entry.byteCount, byteCount);
    });
  }

  /** Finds out what the entries that were written without a read replace. It must come before `takeChanges`. */
  async loadUnread(): Promise<void> {
    if (this.complete) return;
    for (const { key, fieldCount } of this.changed) if (fieldCount === UNREAD) this.wanted.add(key);
    if (this.wantsLoad) await this.loadWanted();
  }

  /** Calls the table's `beforeCommit` for each key that has changed since the last call. */
  reportChanges(): void {
    for (const entry of this.unreported) {
      this.spec.beforeCommit!(entry.key, entry.value);
      entry.isUnreported = false;
    }
    this.unreported = [];
  }

  takeChanges(sink: StateSink | undefined): Changes {
    const { changed, spec, prefix } = this;
    if (this.unreported.length > 0) throw new Failure(`The table "${prefix}" was changed after its beforeCommit ran`);
    const commit = this.budget.openCommit;
    this.changed = [];
    this.budget.changedBytes -= this.changedBytes;
    this.changedBytes = 0;
    let addedFields = 0;
    for (const entry of sink ? changed : []) {
      const { fieldCount, byteCount } = entry;
      writeStored(sink!, prefix + entry.key, spec.codec, entry);
      this.resize(entry, byteCount, entry.byteCount);
      addedFields += entry.fieldCount - fieldCount;
    }
    const deleted = changed.filter((entry) => !entry.hasValue);
    const absent = this.absent.splice(0);
    const onStored = (): void => {
      // In an incomplete table an interrupted step may be waiting for one of these, so they stay for one more commit.
      if (!this.complete) this.absent = this.absent.concat(deleted);
      for (const entry of this.complete ? absent.concat(deleted) : absent) {
        if (!entry.hasValue && entry.changedIn <= commit && this.entries.get(entry.key) === entry) this.drop(entry);
      }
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

  /** While on, packs the values used since the last call. Like eviction, it must come between steps. */
  pack(isOn: boolean): void {
    if (isOn) for (const entry of this.unpacked ?? this.entries.values()) entry.pack();
    this.unpacked = isOn ? [] : undefined;
  }

  private unpack(entry: Entry<V>, value: V | undefined): void {
    if (entry.packed !== undefined || !entry.hasValue) this.unpacked?.push(entry);
    entry.value = value;
  }

  private find(key: string): Entry<V> | undefined {
    if (key === this.lastKey) return this.last;
    this.lastKey = key;
    return (this.last = this.entries.get(key));
  }

  private interruptFor(key: string): never {
    this.wanted.add(key);
    throw INTERRUPTION;
  }

  private admit(key: string, fieldCount: number): Entry<V> {
    const entry = new Entry(key, this.spec.codec);
    entry.fieldCount = fieldCount;
    entry.usedIn = this.budget.round;
    this.entries.set(key, entry);
    this.lastKey = key;
    this.last = entry;
    this.charge(estimateHeapBytes(key.length, entry.byteCount));
    return entry;
  }

  private resize(entry: Entry<V>, fromBytes: number, toBytes: number): void {
    entry.byteCount = toBytes;
    this.charge(estimateHeapBytes(0, toBytes) - estimateHeapBytes(0, fromBytes));
  }

  private drop(entry: Entry<V>): void {
    this.entries.delete(entry.key);
    if (entry === this.last) this.last = undefined;
    this.charge(-estimateHeapBytes(entry.key.length, entry.byteCount));
  }

  private charge(bytes: number): void {
    this.budget.usedBytes += bytes;
    if (this.spec.packs) this.budget.packableBytes += bytes;
  }

  private async read(keys: string[]): Promise<Stored<V>[]> {
    if (!this.source || keys.length === 0) return keys.map(notStored<V>);
    const fields = keys.map((key) => this.prefix + key);
    return readStored(this.source, fields, this.spec.codec);
  }

  private async *storedKeys(): AsyncIterable<string[]> {
    const { prefix, source } = this;
    if (this.complete || !source) return;
    for await (const fields of source.fields(prefix)) yield fields.map((field) => field.slice(prefix.length));
  }
}
