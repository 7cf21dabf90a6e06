import { ByteReader } from "../../bytes/byte-reader.js";
import type { Cluster } from "./cluster.js";
import { fetchFrom } from "./fetch.js";
import { type PartitionOffset, startAfter } from "./offsets.js";
import { At, MAGIC } from "./records/batch-layout.js";

/** Only a batch's header is needed. The broker sends the first batch whole, even if it is longer. */
const PEEK_BYTES = 16 * 1024;

export interface NextRecord {
  readonly offset: number;
  /** The Kafka timestamp of its batch, or -1 if that has none. */
  readonly timestamp: number;
}

/** The first committed record from `from` on, and before `end`. Transaction markers and aborted records are skipped. */
export async function nextRecord(
  cluster: Cluster,
  from: PartitionOffset,
  end: number,
): Promise<NextRecord | undefined> {
  for (let { offset } = from; offset < end;) {
    const { batches, start } = await cluster.retry(async () => {
      const [{ leader }] = await cluster.byLeader([from]);
      const position = { ...from, offset, leaderEpoch: cluster.topics.leaderEpoch(from), maxBytes: PEEK_BYTES };
      const [{ batches, outOfRange }] = await fetchFrom(cluster, leader, "fetch next record", [position], 0);
      return { batches, start: outOfRange ? await startAfter(cluster, position) : offset };
    });
    const first = batches.find(({ bytes, baseOffset }) => bytes && baseOffset < end);
    if (first?.bytes) {
      const timestamp = first.bytes[At.magic] === MAGIC ? new ByteReader(first.bytes, At.maxTimestamp).int64() : -1;
      return { offset: Math.max(first.baseOffset, offset), timestamp };
    }
    const next = batches.at(-1)?.nextOffset ?? start;
    if (next <= offset) break;
    offset = next;
  }
  return undefined;
}
