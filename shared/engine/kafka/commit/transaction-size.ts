/** A sixth of a transaction's time-out. */
const TARGET_MS = 10_000;
const FIRST_BYTES = 512 * 1024;
const MIN_BYTES = 16 * 1024;

/**
 * How many bytes a transaction may hold, going by the rate that the last ones achieved. It starts small and at most
 * doubles, because a broker lets a burst through before its quota shows.
 */
export class TransactionSize {
  bytes = FIRST_BYTES;

  /** A transaction has written `bytes` in `ms`, and has then committed or failed. */
  adjust(bytes: number, ms: number): void {
    const inTargetTime = (bytes * TARGET_MS) / Math.max(ms, 1);
    if (ms > TARGET_MS) this.bytes = Math.max(Math.min(this.bytes, inTargetTime), MIN_BYTES);
    else this.bytes = Math.max(this.bytes, Math.min(2 * bytes, inTargetTime));
  }
}
