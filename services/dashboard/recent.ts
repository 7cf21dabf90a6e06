import { within } from "../../shared/process/waiting/deadline.js";

/** A value that is read only when someone asks, and at most once in `maxAgeMs` however many ask. */
export class Recent<T> {
  private last: { value: T; at: number } | undefined;
  private reading: Promise<T> | undefined;
  private failing = false;

  constructor(
    private readonly read: () => Promise<T>,
    private readonly maxAgeMs: number,
  ) {}

  async get(): Promise<T> {
    if (this.last && performance.now() - this.last.at < this.maxAgeMs) return this.last.value;
    return (this.reading ??= this.refresh().finally(() => (this.reading = undefined)));
  }

  /**
   * For a caller that can do without. It gives the last value, if that is younger than `usableMs`, when a new one fails
   * or takes longer than `waitMs`. After that has happened once, callers do not wait until a read succeeds.
   */
  async orLast(waitMs: number, usableMs = Infinity): Promise<T | undefined> {
    await within(this.failing ? 0 : waitMs, this.get()).catch(() => (this.failing = true));
    return this.last && performance.now() - this.last.at < usableMs ? this.last.value : undefined;
  }

  private async refresh(): Promise<T> {
    const value = await this.read();
    this.last = { value, at: performance.now() };
    this.failing = false;
    return value;
  }
}
