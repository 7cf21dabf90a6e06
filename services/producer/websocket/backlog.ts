import { Wakeup } from "../../../shared/process/waiting/wakeup.js";
import { RowPacker } from "../packed-rows.js";
import type { KeyedReject } from "../portion.js";
import type { Publisher } from "../publish.js";
import type { Frame } from "./frames.js";

/** As much again may be in the write that Kafka has not confirmed. */
export const MAX_WAITING_BYTES = 16 * 1024 * 1024;
const BYTES_PER_REJECT = 200;
const STALLED_AFTER_MS = 2000;

/** Holds what a socket has sent until Kafka has it. All that waits goes into the next write. */
export class Backlog {
  /** The rows that Kafka has not confirmed. */
  unconfirmed = 0;
  private readonly rows = new RowPacker();
  private readonly rejects: KeyedReject[] = [];
  private rejectBytes = 0;
  private writingSinceMs = Infinity;
  private isEnded = false;
  private readonly wakeup = new Wakeup();

  get isFull(): boolean {
    return this.rows.writer.length + this.rejectBytes >= MAX_WAITING_BYTES;
  }

  get isStalled(): boolean {
    return performance.now() - this.writingSinceMs > STALLED_AFTER_MS;
  }

  add({ rows, rejects }: Frame): void {
    for (const row of rows) this.rows.add(row);
    for (const each of rejects) {
      this.rejects.push(each);
      this.rejectBytes += BYTES_PER_REJECT + each.reject.raw.length;
    }
    this.unconfirmed += rows.length;
    this.wakeup.ring();
  }

  end(): void {
    this.isEnded = true;
    this.wakeup.ring();
  }

  /** Resolves after `end`, when Kafka has everything. `onRoom` is called whenever more can be added. */
  async publishTo(publisher: Publisher, onRoom: () => void): Promise<void> {
    for (;;) {
      if (this.rows.length + this.rejects.length === 0) {
        if (this.isEnded) return;
        await this.wakeup.wait();
        continue;
      }
      // The publisher copies the rows before it first waits, so their buffer is free again.
      const rows = this.rows.take();
      const writing = publisher.publish(rows, this.rejects.splice(0));
      this.rejectBytes = 0;
      this.writingSinceMs = performance.now();
      onRoom();
      await writing;
      this.writingSinceMs = Infinity;
      this.unconfirmed -= rows.length;
    }
  }
}
