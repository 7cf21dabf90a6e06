import { printable } from "../../../shared/process/printable.js";

const QUIET_MS = 1000;
const REFRESH_MS = 250;

/** A line of progress that is redrawn in place. It appears only on a terminal, and only if the work is slow. */
export class ProgressLine {
  private dueMs = performance.now() + QUIET_MS;
  private isShown = false;

  show(task: string, share: number): void {
    if (!process.stderr.isTTY || performance.now() < this.dueMs) return;
    this.dueMs = performance.now() + REFRESH_MS;
    const line = `${Math.floor(share * 100)}% ${printable(task)}`.slice(0, (process.stderr.columns || 80) - 1);
    process.stderr.write(`\r${line}\x1b[K\r`);
    this.isShown = true;
  }

  clear(): void {
    if (this.isShown) process.stderr.write("\x1b[K");
    this.isShown = false;
  }
}
