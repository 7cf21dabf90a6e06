import type { Codec } from "../../bytes/codec.js";
import { Failure } from "../../process/errors.js";
import type { Broadcast, CounterSpec, Emit, Fetch, Operator, Tally, Task, TaskContext } from "../stage/operator.js";
import type { Run } from "../stage/runs.js";
import type { Table, TableSpec } from "../stage/table.js";
import type { Progress } from "../stage/timed.js";
import type { Output } from "../stage/topics.js";
import { CachedTable, type Storage } from "../state/cached-table.js";
import { completes, INTERRUPTION } from "../state/interruption.js";
import { TIMER_PREFIX, Timers } from "../state/timers.js";
import { Holds } from "../time/holds.js";
import type { Checkpoint } from "./checkpoint.js";
import type { Host } from "./host.js";
import { Inbox } from "./inbox.js";
import type { TaskTime } from "./task-time.js";

/** An operator pauses once it has forwarded this much, so that the later ones can catch up. */
const FULL_INBOX_BYTES = 256 * 1024;

/** What the operators of one task share. */
export interface Shared {
  readonly stageName: string;
  readonly topic: string;
  readonly partition: number;
  readonly host: Host;
  readonly storage: Storage;
  readonly checkpoint: Checkpoint;
  readonly time: TaskTime;
}

/** One operator on one partition: its context, and the state that it has asked for. It refuses what was not declared. */
export class OpenOperator implements TaskContext {
  readonly topic: string;
  readonly partition: number;
  readonly givenUp: AbortSignal;
  readonly isSerial: boolean;
  readonly progress: Progress;
  nowMs = 0;
  idleTime: number;
  /** What it has forwarded or deferred since it last paused. */
  forwardedBytes = 0;
  /** Its own tables, and those that hold their timers. */
  readonly tables: CachedTable<unknown>[] = [];
  readonly timers: Timers<unknown>[] = [];
  /** The first operator has one too, for the values that an operator which was removed has left there. */
  readonly inbox: Inbox<unknown> | undefined;
  readonly task: Task<unknown>;
  private readonly host: Host;
  /** What its interrupted step waits for. */
  private awaited: Fetch | undefined;

  constructor(
    readonly operator: Operator,
    private readonly shared: Shared,
    /** The operators after it in the stage. */
    readonly later: readonly OpenOperator[],
    isFirst: boolean,
  ) {
    this.host = shared.host;
    this.topic = shared.topic;
    this.partition = shared.partition;
    this.givenUp = shared.host.givenUp;
    this.isSerial = shared.host.isSerial;
    this.progress = shared.time.progress;
    this.idleTime = shared.checkpoint.idleTime;
    if (!/^[\w.-]+$/.test(operator.name)) this.refuse("needs a name of letters, digits, dots and dashes");
    if (operator.codec) this.inbox = new Inbox(`>${operator.name}`, operator.codec);
    else if (!isFirst) this.refuse("needs a codec");
    this.task = operator.open(this);
  }

  get full(): boolean {
    return this.host.full || this.forwardedBytes > FULL_INBOX_BYTES;
  }

  table<V>(spec: TableSpec<V>): Table<V> {
    const { stageName, storage, checkpoint, time } = this.shared;
    const { name } = this.operator;
    const prefix = name === stageName ? spec.id : `/${name}/${spec.id}`;
    if (this.task) this.refuse("asks for a table after it was opened");
    if (!/^[a-z]$/i.test(spec.id)) this.refuse(`has a table with the id "${spec.id}", which is not one letter`);
    if (this.tables.some((table) => table.prefix === prefix)) this.refuse(`has two tables with the id "${spec.id}"`);
    const table = new CachedTable(prefix, spec, storage);
    this.tables.push(table);
    if (spec.hold) time.holds.set(name, new Holds(table, spec.hold));
    // A timer that was turned off has an index until `resume` has emptied it.
    if (spec.timer || TIMER_PREFIX + prefix in checkpoint.signatures) {
      const timers = new Timers(table, storage);
      this.timers.push(timers);
      this.tables.push(timers.nodes);
    }
    return table;
  }

  emitter<T>(output: Output<T>): Emit<T | null> {
    const { kind, name } = output;
    if (!this.operator.outputs?.some((own) => own.kind === kind && own.name === name)) {
      this.refuse(`writes to the ${kind} "${name}", which is not among its outputs`);
    }
    return this.host.emitter(output);
  }

  runEmitter(output: Output<unknown>): (run: Run) => void {
    const emit = this.emitter(output);
    const columns = output.columns ?? this.refuse(`writes runs to "${output.name}", which has no columns`);
    return this.host.runEmitter?.(output) ?? ((run) => run.values(columns).forEach((value) => emit(run.key, value)));
  }

  forwarder<T>(codec: Codec<T>): (value: T) => void {
    const inbox =
      this.later.find(({ operator }) => operator.codec === codec)?.inbox ??
      this.refuse("forwards values, but no later operator takes their codec");
    return (value) => void (this.forwardedBytes += inbox.push(value));
  }

  tally(counter: CounterSpec, labelValue: string): Tally {
    return this.host.tally(counter, labelValue);
  }

  broadcast(name: string): Broadcast {
    if (!this.operator.broadcasts?.includes(name)) this.refuse(`reads "${name}", which is not among its broadcasts`);
    return this.host.broadcast(name);
  }

  holdFor(key: string): number {
    return this.shared.time.holdFor(key, this.operator.heldBy ?? []);
  }

  warn(kind: string, message: string): void {
    this.host.warn(kind, message);
  }

  pauseIfFull(): void {
    if (this.full) throw INTERRUPTION;
  }

  waitFor(fetch: Fetch): never {
    this.awaited = fetch;
    throw INTERRUPTION;
  }

  /** Gives the runtime its turn, and waits for what an interrupted step has asked for. */
  pause(): Promise<void> {
    const { awaited, host } = this;
    this.awaited = undefined;
    return awaited ? host.waitFor(awaited) : host.pause();
  }

  async whenLoaded<T>(items: readonly T[], work: (item: T) => void): Promise<void> {
    while ((items = items.filter((item) => !completes(() => work(item)))).length > 0) {
      const missing = this.tables.filter((table) => table.wantsLoad);
      if (missing.length === 0) throw INTERRUPTION;
      for (const table of missing) await table.loadWanted();
    }
  }

  defer(bytes: number): void {
    this.forwardedBytes += bytes;
    this.tables[0].noteGrowth(bytes);
  }

  /** Has the operator emit and forward what it has aggregated. */
  async release(): Promise<void> {
    this.shared.time.holds.get(this.operator.name)?.update();
    try {
      for (const table of this.tables) table.reportChanges();
      await this.task.beforeCommit?.();
    } catch (error) {
      if (error === INTERRUPTION) this.refuse("calls get or pauseIfFull in beforeCommit, which cannot be interrupted");
      throw error;
    }
  }

  /** Loads what its tables must know before their changes are taken. */
  async completeChanges(): Promise<void> {
    for (const timers of this.timers) {
      await timers.table.loadUnread();
      await timers.scheduleChanged();
    }
    for (const table of this.tables) await table.loadUnread();
  }

  private refuse(fault: string): never {
    throw new Failure(`The operator "${this.operator.name}" of the stage "${this.shared.stageName}" ${fault}.`);
  }
}
