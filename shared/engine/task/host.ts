import type { Broadcast, CounterSpec, Emit, Fetch, Tally } from "../stage/operator.js";
import type { Run } from "../stage/runs.js";
import type { Link, Output } from "../stage/topics.js";
import type { CacheBudget } from "../state/cache-budget.js";
import type { Marker } from "../time/frontier.js";

/** What a runtime gives the tasks of one stage. */
export interface Host {
  readonly budget: CacheBudget;
  /** How many tasks the stage has. */
  readonly partitionCount: number;
  /** Whether all of the stage's input is known to come in one order. */
  readonly isSerial: boolean;
  /** Whether so much is waiting to be sent or stored that the task should pause. */
  readonly full: boolean;
  /** Aborts when the work since the last commit can no longer be committed. */
  readonly givenUp: AbortSignal;
  /** Whether the task has worked for so long that it should pause. It reads a clock. */
  isTurnOver(): boolean;
  nowMs(): number;
  /** Starts at 0, and never runs faster than real time. */
  idleClockMs(): number;
  emitter<T>(output: Output<T>): Emit<T | null>;
  /** A faster way than `emitter` for whole runs, if the runtime has one. */
  runEmitter?(output: Output<unknown>): (run: Run) => void;
  /** Writes to every partition of the link, after all that has been emitted to it. */
  announce(link: Link<unknown>, marker: Marker): void;
  warn(kind: string, message: string): void;
  tally(counter: CounterSpec, labelValue: string): Tally;
  broadcast(name: string): Broadcast;
  /** The task has paused between steps: the runtime may now send, commit and evict. */
  pause(): Promise<void>;
  /** A pause that lasts until `fetch` has ended. */
  waitFor(fetch: Fetch): Promise<void>;
}
