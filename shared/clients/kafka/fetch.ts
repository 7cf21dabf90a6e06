import type { Cluster } from "./cluster.js";
import type { RequestOptions } from "./connection.js";
import type { Lane } from "./connections.js";
import { type Address, REQUEST_TIMEOUT_MS } from "./kafka-config.js";
import type { PartitionOffset } from "./offsets.js";
import { FETCH } from "./protocol/apis.js";
import { nameOf, type TopicPartition } from "./protocol/by-topic.js";
import { check, Code } from "./protocol/error-codes.js";
import { type RawBatch, splitBatches } from "./records/batch-reader.js";

const PARTITION_BYTES = 1024 * 1024;
const RESPONSE_BYTES = 4 * PARTITION_BYTES;

export interface Fetched extends TopicPartition {
  /** Committed records only. The first batch may start before the offset that was asked for. */
  readonly batches: RawBatch[];
  /** The offset that was asked for is not in the log. */
  readonly outOfRange: boolean;
  readonly lastStable: number;
}

/** One read_committed fetch from one broker. The broker waits up to `maxWaitMs` for records to arrive. */
export async function fetchFrom(
  cluster: Cluster,
  leader: Address,
  lane: Lane,
  positions: readonly (PartitionOffset & { leaderEpoch: number; maxBytes?: number })[],
  maxWaitMs: number,
  allocate?: RequestOptions["allocate"],
): Promise<Fetched[]> {
  const request = {
    replica: -1,
    maxWaitMs,
    minBytes: 1,
    maxBytes: RESPONSE_BYTES,
    readCommitted: 1,
    sessionId: 0,
    sessionEpoch: -1,
    partitions: positions.map((each) => ({ maxBytes: PARTITION_BYTES, ...each, logStart: -1 })),
    forgotten: [],
    rack: "",
  };
  const options = { timeoutMs: maxWaitMs + REQUEST_TIMEOUT_MS, allocate };
  const { error, results } = await cluster.request(leader, lane, FETCH, request, options);
  check(error, "a fetch");
  return results.map((result) => {
    const { topic, partition, lastStable } = result;
    const outOfRange = result.error === Code.OFFSET_OUT_OF_RANGE;
    if (!outOfRange) check(result.error, `a fetch from ${nameOf(result)}`);
    return { topic, partition, lastStable, outOfRange, batches: splitBatches(result.bytes, result.aborted) };
  });
}
