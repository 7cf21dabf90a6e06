interface Timer {
  at: number;
  action?: () => void;
  unref(): Timer;
}

const SETTLED = Promise.resolve();
const START_MS = Date.UTC(2024, 0, 1);

/** Time that moves only from one timer to the next. Between two of them, every promise that can settle does. */
class Clock {
  now = 0;
  /** Latest first. */
  private timers: Timer[] = [];

  after(ms: number, action: () => void): Timer {
    const timer: Timer = { at: this.now + ms, action, unref: () => timer };
    let index = this.timers.length;
    while (index > 0 && this.timers[index - 1].at <= timer.at) index--;
    this.timers.splice(index, 0, timer);
    return timer;
  }

  cancel(timer?: Timer): void {
    if (timer?.action) this.timers.splice(this.timers.lastIndexOf(timer), 1)[0].action = undefined;
  }

  /** Returns what puts them back. */
  replaceGlobals(): () => void {
    const real = { setTimeout, clearTimeout, dateNow: Date.now };
    Object.assign(globalThis, {
      setTimeout: (action, ms = 0) => this.after(ms, action),
      clearTimeout: (timer) => this.cancel(timer),
    });
    Date.now = () => START_MS + Math.floor(this.now);
    performance.now = () => this.now;
    return () => {
      Object.assign(globalThis, { setTimeout: real.setTimeout, clearTimeout: real.clearTimeout });
      Date.now = real.dateNow;
      delete performance.now;
    };
  }

  /** Drops all timers and calls `start`. Then fires the new ones until `isOver`. */
  run(start: () => void, isOver: () => boolean): Promise<void> {
    this.timers = [];
    this.now = 0;
    start();
    return new Promise((resolve, reject) => {
      // A tick that a microtask asks for comes after all other microtasks.
      const settle = () => process.nextTick(fireNext);
      const fireNext = () => {
        if (isOver()) return resolve();
        const timer = this.timers.pop()!;
        const { action } = timer;
        timer.action = undefined;
        this.now = Math.max(this.now, timer.at);
        try {
          action!();
          void SETTLED.then(settle);
        } catch (error) {
          reject(error);
        }
      };
      void SETTLED.then(settle);
    });
  }
}

export const clock = new Clock();

/** Stands in for node:timers/promises. */
export const timerPromises = {
  setImmediate: () => new Promise<void>((resolve) => clock.after(0, resolve)),
  setTimeout: (ms: number, _value?: unknown, { signal }: { signal?: AbortSignal } = {}) =>
    new Promise<void>((resolve, reject) => {
      if (signal?.aborted) return reject(signal.reason);
      const timer = clock.after(ms, () => {
        signal?.removeEventListener("abort", abort);
        resolve();
      });
      function abort() {
        clock.cancel(timer);
        reject(signal!.reason);
      }
      signal?.addEventListener("abort", abort, { once: true });
    }),
};
