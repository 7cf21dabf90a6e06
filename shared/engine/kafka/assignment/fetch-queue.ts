import type { Delivery } from "../../../clients/kafka/read-ahead.js";
import type { RawBatch } from "../../../clients/kafka/records/batch-reader.js";

const PIECE_BYTES = 32 * 1024;
const FULL_BYTES = 512 * 1024;

/** What has been fetched from one partition, in small pieces, so that partitions can take turns within a fetch. */
export class FetchQueue {
  private readonly pieces: { delivery: Delivery; bytes: number }[] = [];
  private bytes = 0;

  get isEmpty(): boolean {
    return this.pieces.length === 0;
  }

  get isFull(): boolean {
    return this.bytes >= FULL_BYTES;
  }

  /** It copies the bytes, since those of a fetch are reused. */
  add(delivery: Delivery): void {
    if (delivery.movedTo !== undefined) return void this.pieces.push({ delivery, bytes: 0 });
    let batches: RawBatch[] = [];
    let bytes = 0;
    for (const batch of delivery.batches) {
      batches.push({ ...batch, bytes: batch.bytes && Buffer.from(batch.bytes) });
      bytes += batch.bytes?.length ?? 0;
      if (bytes < PIECE_BYTES && batch !== delivery.batches.at(-1)) continue;
      this.pieces.push({ delivery: { ...delivery, batches }, bytes });
      this.bytes += bytes;
      [batches, bytes] = [[], 0];
    }
  }

  shift(): Delivery {
    const { delivery, bytes } = this.pieces.shift()!;
    this.bytes -= bytes;
    return delivery;
  }
}
