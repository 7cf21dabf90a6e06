/** A sixth of a transaction's time-out. */
const TARGET_MS = 10_000;
const FIRST_BYTES = 512 * 1024;
const MIN_BYTES = 16 * 1024;

/**
 * How many bytes a transaction may hold, based on the speed of recent ones. The limit starts small and at most doubles
 * each time, because a broker allows a short burst before it enforces its quota.
 */
export class TransactionSize {
  bytes = FIRST_BYTES;

  /** Call this when a transaction has committed or failed, after writing `bytes` in `ms`. */
  adjust(bytes: number, ms: number): void {
    const inTargetTime = (bytes * TARGET_MS) / Math.max(ms, 1);
    if (ms > TARGET_MS) this.bytes = Math.max(Math.min(this.bytes, inTargetTime), MIN_BYTES);
    else this.bytes = Math.max(this.bytes, Math.min(2 * bytes, inTargetTime));
  }
}
