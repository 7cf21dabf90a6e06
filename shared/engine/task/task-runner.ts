import type { Broadcast, CounterSpec, Emit, Stage, Tally, Task, TaskContext, Unreadable } from "../stage/stage.js";
import type { Table, TableSpec } from "../stage/table.js";
import type { Output } from "../stage/topics.js";
import type { Host } from "./host.js";
import { CachedTable } from "../state/cached-table.js";
import { INTERRUPTION } from "../state/interruption.js";
import type { StateSink, StateSource } from "../state/stored-value.js";

const KEYS_PER_SLICE = 2048;
/** Reading the clock after each of our own steps would cost a twentieth of their time. */
const STEPS_PER_CLOCK_READING = 512;
/** For a task that waits: nothing can be committed within a batch, so batches grow only while they are quick. */
const WAITING_BATCH = { maxInputs: 64, quickMs: 25 };

/** What a task keeps besides its tables. It is committed with them. */
export interface Checkpoint {
  /** How many fields its tables have in the store. */
  fields: number;
  idleTime: number;
  /** The number of the last flush that it finished, and of the last that it began. */
  flushed: number;
  flushing: number;
  /** By table, the signature that all of its values follow. */
  signatures: Record<string, string>;
}

export function newCheckpoint(): Checkpoint {
  return { fields: 0, idleTime: 0, flushed: 0, flushing: 0, signatures: {} };
}

/** Drives one partition of a stage: its steps, its timers and its flushes. Both runtimes use it. */
export class TaskRunner<I> implements TaskContext {
  nowMs = 0;
  idleTime: number;
  /** How many inputs of the running `step` call are done. */
  stepped = 0;
  /** Whether it has done anything since its last commit. */
  touched = true;
  private readonly tables: CachedTable<unknown>[] = [];
  private readonly task: Task<I>;
  private readonly idleTimeAtOpen: number;
  private batchInputs = 1;

  constructor(
    private readonly stage: Stage<I>,
    private readonly host: Host,
    readonly topic: string,
    readonly partition: number,
    readonly checkpoint: Checkpoint = newCheckpoint(),
    private readonly source?: StateSource,
  ) {
    this.idleTime = this.idleTimeAtOpen = checkpoint.idleTime;
    this.task = stage.open(this);
  }

  get givenUp(): AbortSignal {
    return this.host.givenUp;
  }

  /** Whether the task may wait for something outside. */
  get waits(): boolean {
    return this.task.endBatch !== undefined;
  }

  table<V>(spec: TableSpec<V>): Table<V> {
    const table = new CachedTable(spec, this.host.budget, this.source, this.checkpoint.fields === 0);
    this.tables.push(table);
    return table;
  }

  emitter<T>(output: Output<T>): Emit<T> {
    return this.host.emitter(output);
  }

  tally(counter: CounterSpec, labelValue: string): Tally {
    return this.host.tally(counter, labelValue);
  }

  broadcast(name: string): Broadcast {
    return this.host.broadcast(name);
  }

  pauseIfFull(): void {
    if (this.host.full) throw INTERRUPTION;
  }

  /** Finishes what must come before any input: a change of settings, and a flush that was cut short. */
  async resume(): Promise<void> {
    const { signatures } = this.checkpoint;
    for (const table of this.tables) {
      const { id, revision } = table.spec;
      if (!revision || signatures[id] === revision.signature) continue;
      signatures[id] = "";
      await this.visitAll(table, (key) => revision.revise(key));
      signatures[id] = revision.signature;
      this.touched = true;
    }
    await this.flush(this.checkpoint.flushing);
  }

  async step(inputs: readonly I[], from = 0): Promise<void> {
    const { task } = this;
    const preload = task.preload && ((input: I): void => task.preload!(input));
    if (this.waits) await this.stepInBatches(inputs, from);
    else await this.drive(inputs, from, preload, (input) => task.step(input), true);
  }

  unreadable(messages: Unreadable): void {
    this.task.unreadable?.(messages);
  }

  /** No timer is due before the host's idle clock reads this. */
  get nextDueMs(): number {
    return Math.min(...this.tables.map((table) => table.timers.nextDue)) - this.idleTimeAtOpen;
  }

  /** All that was published before the host's idle clock read `clockMs` has been stepped. */
  async fireTimers(clockMs: number): Promise<void> {
    const time = this.idleTimeAtOpen + clockMs;
    for (const table of this.tables) {
      const { timers, spec } = table;
      const { timer } = spec;
      if (!timer) continue;
      const fire = (key: string): void => {
        timer.fire(key, time);
        const value = table.get(key);
        if (value !== undefined) timers.set(key, timer.dueAt(value));
      };
      if (timers.horizon <= time) {
        timers.horizon = Infinity;
        await this.visitAll(table, fire);
      }
      const due = timers.takeDue(time);
      for (let at = 0; at < due.length; at += KEYS_PER_SLICE) {
        await this.visit(table, due.slice(at, at + KEYS_PER_SLICE), fire);
      }
    }
  }

  async flush(number: number): Promise<void> {
    if (number <= this.checkpoint.flushed) return;
    this.checkpoint.flushing = number;
    for (const table of this.tables) {
      if (table.spec.onFlush) await this.visitAll(table, (key) => table.spec.onFlush!(key));
    }
    this.checkpoint.flushed = number;
    this.touched = true;
  }

  /** Lets the task emit what it has aggregated. */
  async beforeCommit(): Promise<void> {
    for (const table of this.tables) table.beforeCommit();
    await this.task.beforeCommit?.();
  }

  /** Hands over what changed since the last commit, and returns what to call once the store has it. */
  takeChanges(sink?: StateSink): () => void {
    const changes = this.tables.map((table) => table.takeChanges(sink));
    for (const { addedFields } of changes) this.checkpoint.fields += addedFields;
    this.checkpoint.idleTime = this.idleTimeAtOpen + this.host.idleClockMs();
    this.touched = false;
    return () => changes.forEach(({ onStored }) => onStored());
  }

  evict(share: number): void {
    for (const table of this.tables) table.evict(share);
  }

  async close(): Promise<void> {
    await this.task.close?.();
  }

  private async stepInBatches(inputs: readonly I[], from: number): Promise<void> {
    const { task, host } = this;
    for (let done = from; done < inputs.length;) {
      const startedAt = performance.now();
      this.nowMs = host.nowMs();
      for (const end = Math.min(done + this.batchInputs, inputs.length); done < end; done++) task.step(inputs[done]);
      await task.endBatch!();
      this.stepped = done;
      this.touched = true;
      const wasQuick = performance.now() - startedAt < WAITING_BATCH.quickMs;
      this.batchInputs = wasQuick ? Math.min(this.batchInputs * 2, WAITING_BATCH.maxInputs) : 1;
      if (host.isTurnOver()) await host.pause();
    }
  }

  private async visitAll(table: CachedTable<unknown>, visit: (key: string) => void): Promise<void> {
    for await (const keys of table.keys()) await this.visit(table, keys, visit);
  }

  private async visit(table: CachedTable<unknown>, keys: string[], visit: (key: string) => void): Promise<void> {
    await this.drive(keys, 0, (key) => table.preload(key), visit, false);
    await this.host.pause();
  }

  /** Applies `apply` to each item, and pauses, loads and tries again whenever it is interrupted. */
  private async drive<T>(
    items: readonly T[],
    from: number,
    preload: ((item: T) => void) | undefined,
    apply: (item: T) => void,
    areInputs: boolean,
  ): Promise<void> {
    const { host, tables } = this;
    const stride = this.stage.callsUserCode ? 1 : STEPS_PER_CLOCK_READING;
    let preloadedIn = -1;
    for (let done = from; ;) {
      if (preload && preloadedIn !== host.budget.round && !tables.every((table) => table.complete)) {
        for (let i = done; i < items.length; i++) preload(items[i]);
        preloadedIn = host.budget.round;
      }
      for (const table of tables) if (table.wantsLoad) await table.loadWanted();
      this.nowMs = host.nowMs();
      this.idleTime = this.idleTimeAtOpen + host.idleClockMs();
      const changedBefore = host.budget.changedBytes;
      done = applyUntilInterrupted(items, done, apply, host, stride);
      if (areInputs) this.stepped = done;
      if (areInputs || host.budget.changedBytes > changedBefore) this.touched = true;
      if (done === items.length) return;
      await host.pause();
    }
  }
}

/** Returns the index of the first item that is not done. */
function applyUntilInterrupted<T>(
  items: readonly T[],
  from: number,
  apply: (item: T) => void,
  host: Host,
  stride: number,
): number {
  let done = from;
  let clockDueAt = from + stride;
  try {
    while (done < items.length) {
      apply(items[done]);
      done++;
      if (host.full) break;
      if (done < clockDueAt) continue;
      if (host.isTurnOver()) break;
      clockDueAt += stride;
    }
  } catch (error) {
    if (error !== INTERRUPTION) throw error;
  }
  return done;
}
