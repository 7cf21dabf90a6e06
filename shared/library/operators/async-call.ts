import type { TaskContext } from "../../engine/stage/operator.js";
import { CallContext } from "../context.js";
import type { AsyncContext } from "../types.js";

/** One call of a function that may be async. It can be ended, whether or not the function heeds its signal. */
export class AsyncCall extends CallContext implements AsyncContext {
  /** Made on first use, since most functions need none, and it costs more than a quick call. */
  private controller: AbortController | undefined;
  private reject: ((reason: unknown) => void) | undefined;

  constructor(
    task: TaskContext,
    override key = "",
    override time = 0,
  ) {
    super(task);
  }

  get signal(): AbortSignal {
    return (this.controller ??= new AbortController()).signal;
  }

  run<R>(work: () => R | PromiseLike<R>): Promise<R> {
    return new Promise((resolve, reject) => {
      this.reject = reject;
      Promise.resolve(work()).then(resolve, reject);
    });
  }

  end(reason: unknown): void {
    this.reject?.(reason);
    (this.controller ??= new AbortController()).abort(reason);
  }
}
