import type { Unreadable } from "../stage/operator.js";
import type { StageSpec } from "../stage/stage.js";
import type { CachedTable } from "../state/cached-table.js";
import { INTERRUPTION } from "../state/interruption.js";
import type { StateSink, StateSource } from "../state/stored-value.js";
import { type Checkpoint, newCheckpoint } from "./checkpoint.js";
import type { Host } from "./host.js";
import { OpenOperator } from "./open-operator.js";

const TIMERS_PER_SLICE = 2048;
/** Reading the clock after each of our own steps would add 5% to their time. */
const STEPS_PER_CLOCK_READING = 512;
/** For a task with `endBatch`. Nothing can be committed within a batch, so batches grow only while they are quick. */
const WAITING_BATCH = { maxInputs: 64, quickMs: 25 };

/** Something that an operator does for each of a list of items. */
interface Work<T> {
  readonly preload: ((item: T) => void) | undefined;
  readonly apply: (item: T) => void;
  /** Hears how many items are done, before each pause. */
  onDone?(count: number): void;
}

/**
 * Drives one partition of a stage: its steps, its timers and its flushes. Both runtimes use it.
 *
 * Only one operator runs at a time. What it forwards waits in the inbox of a later one, and those inboxes are emptied
 * whenever it stops. So an interruption never unwinds more than one operator, and an inbox stays small.
 */
export class TaskRunner {
  /** How many inputs of the running `step` call the first operator has taken. */
  stepped = 0;
  /** Whether it has done anything since its last commit. */
  touched = true;
  readonly operators: readonly OpenOperator[];
  private readonly idleTimeAtOpen: number;
  private batchInputs = 1;

  constructor(
    private readonly stage: StageSpec,
    private readonly host: Host,
    topic: string,
    partition: number,
    readonly checkpoint: Checkpoint = newCheckpoint(),
    private readonly source?: StateSource,
  ) {
    this.idleTimeAtOpen = checkpoint.idleTime;
    const storage = { budget: host.budget, source, isEmpty: checkpoint.fields === 0 };
    const shared = { stageName: stage.name, topic, partition, host, storage, checkpoint };
    this.operators = stage.operators.reduceRight<OpenOperator[]>(
      (later, operator, index) => [new OpenOperator(operator, shared, later, index === 0), ...later],
      [],
    );
  }

  /** Whether the task may wait for something outside. */
  get waits(): boolean {
    return this.operators.some(({ task }) => task.endBatch !== undefined);
  }

  /** Whether values are waiting between two operators. */
  get hasWaitingValues(): boolean {
    return this.operators.some(({ inbox }) => inbox?.isEmpty === false);
  }

  /** No timer is due before the host's idle clock reads this. */
  get nextDueMs(): number {
    const times = this.operators.flatMap(({ timers }) => timers.map(({ nextDue }) => nextDue));
    return Math.min(...times) - this.idleTimeAtOpen;
  }

  /** Loads what was waiting between the operators. It must come before any commit. */
  async load(): Promise<void> {
    if (this.source) for (const { inbox } of this.operators) await inbox?.load(this.source);
  }

  /** Finishes what must come before any input: a change of settings, and a flush that was cut short. */
  async resume(): Promise<void> {
    // From the last to the first, so that no operator gets a value before its own state is revised.
    for (const operator of this.operators.toReversed()) {
      for (const table of operator.tables) {
        const { revision } = table.spec;
        if (revision)
          await this.revise(operator, table, table.prefix, revision.signature, (key) => revision.revise(key));
      }
      for (const timers of operator.timers) {
        const { table, nodes } = timers;
        await this.revise(operator, table, nodes.prefix, table.spec.timer?.signature, (key) => timers.reschedule(key));
        await timers.findNextDue();
      }
    }
    await this.flush(this.checkpoint.flushing);
  }

  /** Steps values from the input with that index, leaving out the first `skip`. */
  async step(values: readonly unknown[], input = 0, skip = 0): Promise<void> {
    const [first] = this.operators;
    this.stepped = skip;
    if (this.waits) return this.stepInBatches(first, values, input);
    await this.stepAll(first, values, input, skip, (count) => (this.stepped = count));
  }

  unreadable(messages: Unreadable): void {
    this.operators[0].task.unreadable?.(messages);
  }

  /** Takes all that has been stepped so far through to the last operator. */
  drain(): Promise<void> {
    return this.inOrder(() => Promise.resolve());
  }

  /** All that was published before the host's idle clock read `clockMs` must have been stepped. */
  fireTimers(clockMs: number): Promise<void> {
    const time = this.idleTimeAtOpen + clockMs;
    return this.inOrder(async (operator) => {
      for (const timers of operator.timers) {
        while (timers.nextDue <= time) {
          await this.drive(operator, await timers.due(time, TIMERS_PER_SLICE), 0, {
            preload: ({ key }) => timers.table.preload(key),
            apply: (timer) => timers.fire(timer, time),
          });
          await timers.findNextDue();
          await this.host.pause();
        }
      }
    });
  }

  async flush(number: number): Promise<void> {
    if (number <= this.checkpoint.flushed) return;
    this.checkpoint.flushing = number;
    await this.inOrder(async (operator) => {
      for (const table of operator.tables) {
        if (table.spec.onFlush) await this.visitAll(operator, table, (key) => table.spec.onFlush!(key));
      }
    });
    this.checkpoint.flushed = number;
    this.touched = true;
  }

  /** Lets the operators emit what they have aggregated, and gets ready for `takeChanges`. */
  async beforeCommit(): Promise<void> {
    for (const operator of this.operators) {
      await operator.release();
      await operator.completeChanges();
    }
  }

  /** Hands over what changed since the last commit, and returns what to call once the store has it. */
  takeChanges(sink?: StateSink): () => void {
    const parts = this.operators.flatMap(({ tables, inbox }) => (inbox ? [...tables, inbox] : tables));
    const changes = parts.map((part) => part.takeChanges(sink));
    for (const { addedFields } of changes) this.checkpoint.fields += addedFields;
    this.checkpoint.idleTime = this.idleTimeAtOpen + this.host.idleClockMs();
    this.touched = false;
    return () => changes.forEach((each) => each.onStored?.());
  }

  evict(share: number): void {
    for (const { tables } of this.operators) for (const table of tables) table.evict(share);
  }

  async close(): Promise<void> {
    for (const { task } of this.operators) await task.close?.();
  }

  /** Has each operator act once it has got all that the earlier ones were holding back. */
  private async inOrder(act: (operator: OpenOperator) => Promise<void>): Promise<void> {
    for (const operator of this.operators) {
      await this.emptyInbox(operator);
      await act(operator);
      if (operator.later.length > 0 && this.touched) await operator.release();
    }
  }

  private async emptyInbox(operator: OpenOperator): Promise<void> {
    const { inbox } = operator;
    while (inbox && !inbox.isEmpty) {
      await this.stepAll(operator, inbox.nextBatch(), 0, 0, (count) => (inbox.stepped = count));
    }
  }

  private stepAll(
    operator: OpenOperator,
    values: readonly unknown[],
    input: number,
    skip: number,
    onDone: (count: number) => void,
  ): Promise<void> {
    const { task } = operator;
    const preload = task.preload && ((value: unknown): void => task.preload!(value));
    return this.drive(operator, values, skip, { preload, apply: (value) => task.step(value, input), onDone });
  }

  private async stepInBatches(operator: OpenOperator, values: readonly unknown[], input: number): Promise<void> {
    const { host } = this;
    const { task } = operator;
    for (let done = this.stepped; done < values.length;) {
      const startedAt = performance.now();
      operator.nowMs = host.nowMs();
      const end = Math.min(done + this.batchInputs, values.length);
      for (; done < end; done++) task.step(values[done], input);
      await task.endBatch!();
      this.stepped = done;
      this.touched = true;
      const wasQuick = performance.now() - startedAt < WAITING_BATCH.quickMs;
      this.batchInputs = wasQuick ? Math.min(this.batchInputs * 2, WAITING_BATCH.maxInputs) : 1;
      if (host.isTurnOver()) await host.pause();
    }
  }

  /** Visits every key if the signature stored under `name` is not this one. */
  private async revise(
    operator: OpenOperator,
    table: CachedTable<unknown>,
    name: string,
    signature: string | undefined,
    visit: (key: string) => void,
  ): Promise<void> {
    const { signatures } = this.checkpoint;
    if (signatures[name] === signature) return;
    // If this is cut short, the values follow neither signature.
    signatures[name] = "";
    await this.visitAll(operator, table, visit);
    if (signature === undefined) delete signatures[name];
    else signatures[name] = signature;
    this.touched = true;
  }

  private async visitAll(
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
  private async drive<T>(operator: OpenOperator, items: readonly T[], from: number, work: Work<T>): Promise<void> {
    const { host } = this;
    const { tables } = operator;
    const { preload } = work;
    const stride = this.stage.callsUserCode ? 1 : STEPS_PER_CLOCK_READING;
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
      await host.pause();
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
