import { Failure } from "../../process/errors.js";
import type { Unreadable } from "../stage/operator.js";
import type { Run } from "../stage/runs.js";
import type { StageSpec } from "../stage/stage.js";
import type { Link } from "../stage/topics.js";
import type { CachedTable } from "../state/cached-table.js";
import type { StateSink, StateSource } from "../state/stored-value.js";
import type { Frontier, Marker } from "../time/frontier.js";
import type { Upstream } from "../time/holds.js";
import { type Checkpoint, newCheckpoint } from "./checkpoint.js";
import type { Host } from "./host.js";
import { countValues, holdsRuns } from "./link-message.js";
import { OpenOperator } from "./open-operator.js";
import { Stepper } from "./stepper.js";
import { TaskTime } from "./task-time.js";

const TIMERS_PER_SLICE = 2048;

/** Drives one partition of a stage: its steps, timers, flushes and commits. Both runtimes use it. */
export class TaskRunner extends Stepper {
  readonly operators: readonly OpenOperator[];
  readonly time: TaskTime;
  /** How many more values it has got in runs than singly. */
  runsOverSingles = 0;

  constructor(
    private readonly stage: StageSpec,
    host: Host,
    topic: string,
    partition: number,
    readonly checkpoint: Checkpoint = newCheckpoint(),
    private readonly source?: StateSource,
  ) {
    super(host, checkpoint.idleTime, stage.callsUserCode ?? false);
    const storage = { budget: host.budget, source, isEmpty: checkpoint.fields === 0 };
    const time = (this.time = new TaskTime(stage, host, partition, checkpoint));
    const shared = { stageName: stage.name, topic, partition, host, storage, checkpoint, time };
    this.operators = stage.operators.reduceRight<OpenOperator[]>(
      (later, operator, index) => [new OpenOperator(operator, shared, later, index === 0), ...later],
      [],
    );
    const [first] = this.operators;
    time.open(first, storage, (items, work) => this.drive(first, items, 0, work));
  }

  /** Whether the task may wait for something outside. */
  get waits(): boolean {
    return this.operators.some(({ task }) => task.endBatch !== undefined);
  }

  /** No timer in idle time is due before the host's idle clock reads this. */
  get nextDueMs(): number {
    return this.nextDue(false) - this.idleTimeAtOpen;
  }

  get hasEventTimers(): boolean {
    return this.nextDue(true) < Infinity;
  }

  /** Loads what was waiting, and the holds. It must come before any commit. */
  async load(): Promise<void> {
    const { stage, checkpoint, operators } = this;
    const gone = checkpoint.waiting?.find(
      (name) => !operators.some((each) => each.inbox && each.operator.name === name),
    );
    if (gone && !stage.dropsRemovedInboxes) {
      throw new Failure(
        `The ${stage.name} has stored values that wait for its operator "${gone}", which these settings leave out. ` +
          "Run it with the earlier settings until `pricestream wait` returns with no new input, and then change them.",
      );
    }
    if (this.source) for (const { inbox } of operators) await inbox?.load(this.source);
    await this.time.load();
  }

  /** Finishes what must come before any input: a change of settings, waiting values, and a flush that was cut short. */
  async resume(): Promise<void> {
    const { checkpoint } = this;
    const { earlierFlushes } = this.stage;
    // From the last to the first, so that no operator gets a value before its own state is revised.
    for (const operator of this.operators.toReversed()) {
      const later = operator.later.map((each) => each.operator.name).join() || undefined;
      for (const table of operator.tables) {
        const { revision } = table.spec;
        if (table.spec.onNewOperators) {
          await this.revise(
            operator,
            table,
            `>${table.prefix}`,
            later,
            (key) => later && table.spec.onNewOperators!(key),
          );
        }
        if (!revision) continue;
        if (earlierFlushes && checkpoint.signatures[table.prefix] !== revision.signature) {
          checkpoint.addedAfter = { ...checkpoint.addedAfter, [operator.operator.name]: earlierFlushes };
        }
        await this.revise(operator, table, table.prefix, revision.signature, (key) => revision.revise(key));
      }
      for (const timers of operator.timers) {
        const { table, nodes } = timers;
        await this.revise(operator, table, nodes.prefix, table.spec.timer?.signature, (key) => timers.reschedule(key));
        await timers.findNextDue();
      }
    }
    await this.emptyInbox(this.operators[0]);
    await this.flush(checkpoint.flushing);
  }

  /** Steps values or runs from the input with that index, leaving out the first `skip` values. */
  async step(values: readonly unknown[], input = 0, skip = 0): Promise<void> {
    const [first] = this.operators;
    this.stepped = skip;
    if (holdsRuns(values)) return this.stepRuns(values, input, skip);
    this.runsOverSingles -= values.length;
    const task = this.time.arrive(values, input) ?? first.task;
    if (this.waits) return this.stepInBatches(first, values, input);
    await this.stepAll(first, values, input, skip, (count) => (this.stepped = count), task);
  }

  /** Takes a marker from the input with that index. */
  advance(marker: Marker, input = 0): Promise<void> {
    return this.time.advance(marker, input, () => this.emitAll());
  }

  /** For an input that has brought all that its sources had: it holds nothing back that is before the frontier. */
  lift(frontier: Frontier, input: number): Promise<void> {
    return this.time.lift(frontier, input, () => this.emitAll());
  }

  /** Has every operator send on what it has aggregated. */
  async emitAll(): Promise<void> {
    await this.drain();
    await this.operators.at(-1)!.release();
    this.touched = true;
  }

  unreadable(messages: Unreadable): void {
    this.operators[0].task.unreadable?.(messages);
  }

  /** Takes all that has been stepped so far through to the last operator. */
  async drain(): Promise<void> {
    await this.inOrder(() => Promise.resolve());
    this.time.recordHolds();
  }

  /** All that was published before the host's idle clock read `clockMs` must have been stepped. */
  fireTimers(clockMs: number, { hold, newest }: Upstream): Promise<void> {
    this.time.upstreamHold = hold;
    return this.inOrder(async (operator) => {
      for (const timers of operator.timers) {
        const time = timers.inEventTime ? newest : this.idleTimeAtOpen + clockMs;
        while (timers.nextDue <= time) {
          await this.drive(operator, await timers.due(time, TIMERS_PER_SLICE), 0, {
            preload: ({ key }) => timers.preload(key),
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
      if (number <= (this.checkpoint.addedAfter?.[operator.operator.name] ?? 0)) return;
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
    if (this.operators.every(({ inbox }) => inbox?.isEmpty !== false)) this.time.recordHolds();
    this.time.beforeCommit();
  }

  /** Hands over what changed since the last commit, and returns what to call once the store has it. */
  takeChanges(sink?: StateSink): () => void {
    const parts = this.operators.flatMap(({ tables, inbox }) => (inbox ? [...tables, inbox] : tables));
    const changes = parts.map((part) => part.takeChanges(sink));
    for (const { addedFields } of changes) this.checkpoint.fields += addedFields;
    this.checkpoint.idleTime = this.idleTimeAtOpen + this.host.idleClockMs();
    const waiting = this.operators.filter(({ inbox }) => inbox?.isEmpty === false).map(({ operator }) => operator.name);
    this.checkpoint.waiting = waiting.length > 0 ? waiting : undefined;
    this.touched = false;
    return () => changes.forEach((each) => each.onStored?.());
  }

  evict(share: number): void {
    for (const { tables } of this.operators) for (const table of tables) table.evict(share);
  }

  pack(isOn: boolean): void {
    for (const { tables } of this.operators) for (const table of tables) if (table.spec.packs) table.pack(isOn);
  }

  async close(): Promise<void> {
    for (const { task } of this.operators) await task.close?.();
  }

  private nextDue(inEventTime: boolean): number {
    const all = this.operators.flatMap(({ timers }) => timers);
    return Math.min(...all.filter((timers) => timers.inEventTime === inEventTime).map(({ nextDue }) => nextDue));
  }

  /** Offers the runs to the first operator's fast path, and steps singly each value that it leaves. */
  private stepRuns(runs: readonly Run[], input: number, skip: number): Promise<void> {
    const { time, stage } = this;
    const [first] = this.operators;
    const { task } = first;
    const columns = (stage.inputs[input] as Link<unknown>).columns!;
    if (!task.stepRun || time.waitingCount > 0 || stage.inputs.length > 1) {
      const values = runs.flatMap((run) => run.values(columns));
      return this.step(values, input, skip);
    }
    this.runsOverSingles += countValues(runs);
    const firstOf = ({ key, rows, start }: Run): unknown => columns.read(key, rows.named, start);
    const left = runs.filter(({ end }) => end > skip);
    // A commit may have come after the last run, while a later operator was at work.
    if (left.length > 0) left[0].start = skip;
    return this.drive(first, left, 0, {
      preload: (run) => task.preload?.(firstOf(run)),
      apply(run) {
        for (task.stepRun!(run); run.start < run.end; task.stepRun!(run)) {
          const value = firstOf(run);
          time.arrive([value], input);
          task.step(value, input);
          if (++run.start === run.end) return;
        }
      },
      onDone: (count) => (this.stepped = left[count]?.start ?? countValues(runs)),
    });
  }

  /** Has each operator act once it has got all that the earlier ones were holding back. */
  private async inOrder(act: (operator: OpenOperator) => Promise<void>): Promise<void> {
    for (const operator of this.operators) {
      await this.emptyInbox(operator);
      await act(operator);
      if (operator.later.length > 0 && this.touched) await operator.release();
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
}
