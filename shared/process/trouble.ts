const MINUTE_MS = 60_000;
/** A failure that begins this soon after the last one is the same trouble. */
const GAP_MS = 30_000;

/** Tells a failure that persists from one that passes. */
export class Trouble {
  private since = 0;
  private lastAt = -Infinity;
  private reportAt = 0;

  /**
   * Notes a failure that took `lastedMs` to show. Once a minute, returns for how many seconds failures have gone on.
   * If nothing has worked since the last one, it is the same trouble however long ago that was.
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
