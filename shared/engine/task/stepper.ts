import type { CachedTable } from "../state/cached-table.js";
import { completes, INTERRUPTION, type Work } from "../state/interruption.js";
import type { Host } from "./host.js";
import type { OpenOperator } from "./open-operator.js";

/** Reading the clock after each of our own steps would add 5% to their time. */
const STEPS_PER_CLOCK_READING = 512;
/** For a task with `endBatch`. Nothing can be committed within a batch, so batches grow only while they are quick. */
const WAITING_BATCH = { maxRounds: 64, quickMs: 25, quickConcurrentMs: 250 };

/**
 * Calls operators, and deals with their interruptions.
 *
 * Only one operator runs at a time. What it forwards waits in the inbox of a later one, and those inboxes are emptied
 * whenever it stops. So an interruption never unwinds more than one operator, and an inbox stays small.
 */
export class Stepper {
  /** How many inputs of the running `step` call the first operator has taken. */
  stepped = 0;
  /** Whether it has done anything since its last commit. */
  touched = true;
  /** A round is as many inputs as the task works on at once. */
  private batchRounds = 1;

  constructor(
    protected readonly host: Host,
    protected readonly idleTimeAtOpen: number,
    private readonly callsUserCode: boolean,
  ) {}

  protected async emptyInbox(operator: OpenOperator): Promise<void> {
    const { inbox } = operator;
    while (inbox && !inbox.isEmpty) {
      await this.stepAll(operator, inbox.nextBatch(), 0, 0, (count) => (inbox.stepped = count));
    }
  }

  protected stepAll(
    operator: OpenOperator,
    values: readonly unknown[],
    input: number,
    skip: number,
    onDone: (count: number) => void,
    task = operator.task,
  ): Promise<void> {
    const preload = task.preload && ((value: unknown): void => task.preload!(value));
    return this.drive(operator, values, skip, { preload, apply: (value) => task.step(value, input), onDone });
  }

  protected async stepInBatches(operator: OpenOperator, values: readonly unknown[], input: number): Promise<void> {
    const { host } = this;
    const { task } = operator;
    const { concurrency = 1 } = task;
    // A batch ends with its slowest call, so concurrent calls need more rounds to keep busy.
    const quickMs = concurrency > 1 ? WAITING_BATCH.quickConcurrentMs : WAITING_BATCH.quickMs;
    for (let done = this.stepped; done < values.length;) {
      const startedAt = performance.now();
      operator.nowMs = host.nowMs();
      const end = Math.min(done + this.batchRounds * concurrency, values.length);
      const isWhole = completes(() => {
        for (; done < end; done++) task.step(values[done], input);
      });
      await task.endBatch!();
      this.stepped = done;
      this.touched = true;
      const wasQuick = performance.now() - startedAt < quickMs;
      this.batchRounds = wasQuick ? Math.min(this.batchRounds * 2, WAITING_BATCH.maxRounds) : 1;
      if (!isWhole || host.isTurnOver()) await operator.pause();
    }
  }

  protected async visitAll(
    operator: OpenOperator,
    table: CachedTable<unknown>,
    apply: (key: string) => void,
  ): Promise<void> {
    for await (const keys of table.keys()) {
      await this.drive(operator, keys, 0, { preload: (key) => table.preload(key), apply });
      await this.host.pause();
    }
  }

  /** Does the work for each item. Whenever it is interrupted, it pauses, loads what was missing and tries again. */
  protected async drive<T>(operator: OpenOperator, items: readonly T[], from: number, work: Work<T>): Promise<void> {
    const { host } = this;
    const { tables } = operator;
    const { preload } = work;
    const stride = this.callsUserCode ? 1 : STEPS_PER_CLOCK_READING;
    let preloadedIn = -1;
    for (let done = from; ;) {
      if (preload && preloadedIn !== host.budget.round && !tables.every((table) => table.complete)) {
        for (let i = done; i < items.length; i++) preload(items[i]);
        preloadedIn = host.budget.round;
      }
      for (const table of tables) if (table.wantsLoad) await table.loadWanted();
      operator.nowMs = host.nowMs();
      operator.idleTime = this.idleTimeAtOpen + host.idleClockMs();
      operator.forwardedBytes = 0;
      const changedBefore = host.budget.changedBytes;
      done = applyUntilInterrupted(items, done, work.apply, operator, host, stride);
      work.onDone?.(done);
      if (work.onDone || host.budget.changedBytes > changedBefore) this.touched = true;
      for (const later of operator.later) await this.emptyInbox(later);
      if (done === items.length) return;
      await operator.pause();
    }
  }
}

/** Returns the index of the first item that is not done. */
function applyUntilInterrupted<T>(
  items: readonly T[],
  from: number,
  apply: (item: T) => void,
  operator: OpenOperator,
  host: Host,
  stride: number,
): number {
  let done = from;
  let clockDueAt = from + stride;
  try {
    while (done < items.length) {
      apply(items[done]);
      done++;
      if (operator.full) break;
      if (done < clockDueAt) continue;
      if (host.isTurnOver()) break;
      clockDueAt += stride;
    }
  } catch (error) {
    if (error !== INTERRUPTION) throw error;
  }
  return done;
}
