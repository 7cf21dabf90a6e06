const MINUTE_MS = 60_000;
/** A failure that begins within this time of the last one counts as the same trouble. */
const GAP_MS = 30_000;

/** Tracks repeated failures, to tell a lasting problem from a temporary one. */
export class Trouble {
  private since = 0;
  private lastAt = -Infinity;
  private reportAt = 0;

  /**
   * Records a failure that took `lastedMs` to show. Once a minute, it returns how many seconds the failures have
   * lasted. If `mayHaveWorked` is false, nothing has worked since the last failure, so this is the same trouble however
   * long ago that was.
   */
  note(lastedMs = 0, mayHaveWorked = true): number | undefined {
    const now = performance.now();
    if (mayHaveWorked && now - lastedMs - this.lastAt > GAP_MS) {
      this.since = now - lastedMs;
      this.reportAt = this.since + MINUTE_MS;
    }
    this.lastAt = now;
    if (now < this.reportAt) return undefined;
    this.reportAt = now + MINUTE_MS;
    return Math.round((now - this.since) / 1000);
  }
}
