// The requests for reading, writing, consumer groups and transactions.
import { api } from "./api.js";
import { byTopic, partitionsByTopic } from "./by-topic.js";
import {
  array,
  bigInt64,
  bytes,
  int8,
  int16,
  int32,
  int64,
  nullableString,
  nullableArray,
  string,
  struct,
  uuid,
} from "./wire.js";

const throttleMs = int32;
const error = int16;
const producer = { producerId: bigInt64, epoch: int16 };
const member = { group: string, generation: int32, memberId: string };

export const PRODUCE = api(
  ["Produce", 0, 7],
  { transactionalId: nullableString, acks: int16, timeoutMs: int32, batches: byTopic({ bytes }) },
  { results: byTopic({ error, baseOffset: int64, appendTime: int64, logStart: int64 }), throttleMs },
);

export const FETCH = api(
  ["Fetch", 1, 11],
  {
    replica: int32,
    maxWaitMs: int32,
    minBytes: int32,
    maxBytes: int32,
    readCommitted: int8,
    sessionId: int32,
    sessionEpoch: int32,
    partitions: byTopic({ leaderEpoch: int32, offset: int64, logStart: int64, maxBytes: int32 }),
    forgotten: partitionsByTopic,
    rack: string,
  },
  {
    throttleMs,
    error,
    sessionId: int32,
    results: byTopic({
      error,
      highWatermark: int64,
      lastStable: int64,
      logStart: int64,
      aborted: array(struct({ producerId: bigInt64, firstOffset: int64 })),
      preferredReplica: int32,
      bytes,
    }),
  },
);

export const LIST_OFFSETS = api(
  ["ListOffsets", 2, 5],
  { replica: int32, readCommitted: int8, partitions: byTopic({ leaderEpoch: int32, timestamp: int64 }) },
  { throttleMs, results: byTopic({ error, timestamp: int64, offset: int64, leaderEpoch: int32 }) },
);

export const METADATA = api(
  ["Metadata", 3, 10, "flexible"],
  { topics: nullableArray(struct({ id: uuid, name: string })), create: int8, clusterRights: int8, topicRights: int8 },
  {
    throttleMs,
    brokers: array(struct({ id: int32, host: string, port: int32, rack: string })),
    clusterId: string,
    controller: int32,
    topics: array(
      struct({
        error,
        name: string,
        id: uuid,
        internal: int8,
        partitions: array(
          struct({
            error,
            partition: int32,
            leader: int32,
            leaderEpoch: int32,
            replicas: array(int32),
            inSync: array(int32),
            offline: array(int32),
          }),
        ),
        rights: int32,
      }),
    ),
    clusterRights: int32,
  },
);

export const OFFSET_COMMIT = api(
  ["OffsetCommit", 8, 5],
  { ...member, offsets: byTopic({ offset: int64, metadata: string }) },
  { throttleMs, results: byTopic({ error }) },
);

export const OFFSET_FETCH = api(
  ["OffsetFetch", 9, 7, "flexible"],
  { group: string, partitions: partitionsByTopic, requireStable: int8 },
  { throttleMs, results: byTopic({ offset: int64, leaderEpoch: int32, metadata: string, error }), error },
);

export const FIND_COORDINATOR = api(
  ["FindCoordinator", 10, 2],
  { key: string, isTransaction: int8 },
  { throttleMs, error, message: string, id: int32, host: string, port: int32 },
);

export const JOIN_GROUP = api(
  ["JoinGroup", 11, 4],
  {
    group: string,
    sessionTimeoutMs: int32,
    rebalanceTimeoutMs: int32,
    memberId: string,
    protocolType: string,
    protocols: array(struct({ name: string, metadata: bytes })),
  },
  {
    throttleMs,
    error,
    generation: int32,
    protocol: string,
    leader: string,
    memberId: string,
    members: array(struct({ memberId: string, metadata: bytes })),
  },
);

export const HEARTBEAT = api(["Heartbeat", 12, 2], member, { throttleMs, error });

export const LEAVE_GROUP = api(["LeaveGroup", 13, 2], { group: string, memberId: string }, { throttleMs, error });

export const SYNC_GROUP = api(
  ["SyncGroup", 14, 2],
  { ...member, assignments: array(struct({ memberId: string, assignment: bytes })) },
  { throttleMs, error, assignment: bytes },
);

export const API_VERSIONS = api(
  ["ApiVersions", 18, 0],
  {},
  { error, ranges: array(struct({ key: int16, oldest: int16, newest: int16 })) },
);

export const INIT_PRODUCER_ID = api(
  ["InitProducerId", 22, 1],
  { transactionalId: nullableString, timeoutMs: int32 },
  { throttleMs, error, ...producer },
);

export const OFFSET_FOR_LEADER_EPOCH = api(
  ["OffsetForLeaderEpoch", 23, 3],
  { replica: int32, partitions: byTopic({ leaderEpoch: int32, epoch: int32 }) },
  {
    throttleMs,
    topics: array(
      struct({ topic: string, partitions: array(struct({ error, partition: int32, epoch: int32, end: int64 })) }),
    ),
  },
);

export const ADD_PARTITIONS_TO_TXN = api(
  ["AddPartitionsToTxn", 24, 2],
  { transactionalId: string, ...producer, partitions: partitionsByTopic },
  { throttleMs, results: byTopic({ error }) },
);

export const ADD_OFFSETS_TO_TXN = api(
  ["AddOffsetsToTxn", 25, 2],
  { transactionalId: string, ...producer, group: string },
  { throttleMs, error },
);

export const END_TXN = api(
  ["EndTxn", 26, 2],
  { transactionalId: string, ...producer, commit: int8 },
  { throttleMs, error },
);

export const TXN_OFFSET_COMMIT = api(
  ["TxnOffsetCommit", 28, 3, "flexible"],
  {
    transactionalId: string,
    group: string,
    ...producer,
    generation: int32,
    memberId: string,
    instanceId: nullableString,
    offsets: byTopic({ offset: int64, leaderEpoch: int32, metadata: string }),
  },
  { throttleMs, results: byTopic({ error }) },
);

export const DESCRIBE_TRANSACTIONS = api(
  ["DescribeTransactions", 65, 0, "flexible"],
  { ids: array(string) },
  {
    throttleMs,
    results: array(
      struct({
        error,
        id: string,
        state: string,
        timeoutMs: int32,
        startedAt: int64,
        ...producer,
        partitions: partitionsByTopic,
      }),
    ),
  },
);
