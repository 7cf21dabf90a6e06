import { parseDuration } from "../../process/duration.js";
import { Failure, messageOf, UsageError } from "../../process/errors.js";
import { within } from "../../process/waiting/deadline.js";
import { pause } from "../../process/waiting/pause.js";
import { copyIfPlain } from "../data.js";
import type { Element, Push } from "../element.js";
import { wholeNumber } from "../option-checks.js";
import type { Hooks, Scope } from "../scope.js";
import type { Transform } from "../segment.js";
import { snapshot } from "../snapshot.js";
import type { PartitionOptions } from "../types.js";
import { AsyncCall } from "./async-call.js";

const OPERATOR = "mapPartitions";
const BACKOFF_MS = { first: 50, longest: 1000 };
/** A resource may not close while a call that was given up still uses it. */
const CLOSE_PATIENCE_MS = 500;
/** A longer timer fires at once. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

type Limits = Readonly<Record<"concurrency" | "retries" | "timeoutMs", number>>;
/** Hands on a value's result or its dead letter. */
type Outcome = () => void;

export function mapPartitions<T, R, U>(options: PartitionOptions<T, R, U>): Transform {
  const limits = {
    concurrency: wholeNumber("concurrency", options.concurrency ?? 1, 1),
    retries: wholeNumber("retries", options.retries ?? 0, 0),
    timeoutMs: options.timeout === undefined ? Infinity : parseDuration(options.timeout),
  };
  if (limits.timeoutMs === 0) throw new UsageError("the timeout of mapPartitions must be above zero");
  return (scope, push) => {
    const mapper = new PartitionMapper(scope, push, options, limits);
    scope.hooks.push(mapper);
    return (element) => void mapper.waiting.push(element);
  };
}

class PartitionMapper<T, R, U> implements Hooks {
  readonly waiting: Element[] = [];
  readonly concurrency: number;
  private readonly running = new Set<AsyncCall>();
  private opening: Promise<R> | undefined;
  private hasEndedCalls = false;

  constructor(
    private readonly scope: Scope,
    private readonly push: Push,
    private readonly options: PartitionOptions<T, R, U>,
    private readonly limits: Limits,
  ) {
    this.concurrency = limits.concurrency;
  }

  async endBatch(): Promise<void> {
    const elements = this.waiting.splice(0);
    if (elements.length === 0) return;
    const { task } = this.scope;
    const giveUp = (): void => this.running.forEach((call) => this.end(call, task.givenUp.reason));
    task.givenUp.addEventListener("abort", giveUp);
    try {
      const resource = await this.run(new AsyncCall(task), () => (this.opening ??= this.open()));
      const outcomes: Outcome[] = [];
      let next = 0;
      const work = async (): Promise<void> => {
        for (let i; (i = next++) < elements.length;) outcomes[i] = await this.outcomeOf(elements[i], resource);
      };
      await Promise.all(elements.slice(0, this.concurrency).map(work));
      for (const handOn of outcomes) handOn();
    } finally {
      task.givenUp.removeEventListener("abort", giveUp);
    }
  }

  async close(): Promise<void> {
    const [{ options }, opening] = [this, this.opening];
    this.opening = undefined;
    // A failure to open has been reported already.
    const closing = opening?.then(
      (resource) => options.close?.(resource),
      () => {},
    );
    if (closing) await (this.hasEndedCalls ? within(CLOSE_PATIENCE_MS, closing).catch(() => {}) : closing);
  }

  private async open(): Promise<R> {
    const { partition } = this.scope.task;
    try {
      return (await this.options.open?.(partition)) as R;
    } catch (error) {
      // No record caused this error, so the instance fails instead of writing a dead letter.
      throw new Failure(`mapPartitions could not open partition ${partition}: ${messageOf(error)}`, { cause: error });
    }
  }

  private async outcomeOf(element: Element, resource: R): Promise<Outcome> {
    const { scope, options, limits } = this;
    const { key, time, provenance } = element;
    const before = snapshot(element.value);
    for (let attempt = 0; ; attempt++) {
      const isLast = attempt === limits.retries;
      const call = new AsyncCall(scope.task, key, time);
      const input = (isLast ? element.value : copyIfPlain(element.value)) as T;
      try {
        const value = await this.run(call, () => options.map(input, resource, call), limits.timeoutMs);
        scope.confirm(call);
        return () => this.push({ key, time, value, provenance });
      } catch (error) {
        // That is not the value's fault. The next owner gets it again.
        scope.task.givenUp.throwIfAborted();
        if (isLast) return () => scope.fail(OPERATOR, { key, time, value: before }, error);
      }
      await pause(Math.min(BACKOFF_MS.first * 2 ** attempt, BACKOFF_MS.longest), scope.task.givenUp);
    }
  }

  private async run<V>(call: AsyncCall, work: () => V | PromiseLike<V>, timeoutMs = Infinity): Promise<V> {
    this.scope.task.givenUp.throwIfAborted();
    const timeOut = (): void => this.end(call, new Error(`timeout: no answer within ${this.options.timeout}`));
    const timer = timeoutMs <= MAX_TIMEOUT_MS ? setTimeout(timeOut, timeoutMs) : undefined;
    this.running.add(call);
    try {
      return await call.run(work);
    } finally {
      clearTimeout(timer);
      this.running.delete(call);
    }
  }

  private end(call: AsyncCall, reason: unknown): void {
    this.hasEndedCalls = true;
    call.end(reason);
  }
}
