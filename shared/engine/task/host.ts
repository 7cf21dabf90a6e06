import type { Broadcast, CounterSpec, Emit, Tally } from "../stage/operator.js";
import type { Output } from "../stage/topics.js";
import type { CacheBudget } from "../state/cache-budget.js";

/** What a runtime gives the tasks of one stage. */
export interface Host {
  readonly budget: CacheBudget;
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
  tally(counter: CounterSpec, labelValue: string): Tally;
  broadcast(name: string): Broadcast;
  /** The task has paused between steps: the runtime may now send, commit and evict. */
  pause(): Promise<void>;
}
