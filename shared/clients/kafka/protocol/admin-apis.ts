// The requests that create, describe and delete.
import { api } from "./api.js";
import { byTopic } from "./by-topic.js";
import { array, bytes, int8, int16, int32, int64, string, struct } from "./wire.js";

const throttleMs = int32;
const error = int16;

export const DESCRIBE_GROUPS = api(
  ["DescribeGroups", 15, 2],
  { groups: array(string) },
  {
    throttleMs,
    results: array(
      struct({
        error,
        group: string,
        state: string,
        protocolType: string,
        protocol: string,
        members: array(struct({ id: string, clientId: string, host: string, metadata: bytes, assignment: bytes })),
      }),
    ),
  },
);

export const CREATE_TOPICS = api(
  ["CreateTopics", 19, 4],
  {
    topics: array(
      struct({
        topic: string,
        partitionCount: int32,
        replicas: int16,
        assignments: array(struct({ partition: int32, brokers: array(int32) })),
        configs: array(struct({ name: string, value: string })),
      }),
    ),
    timeoutMs: int32,
    validateOnly: int8,
  },
  { throttleMs, results: array(struct({ topic: string, error, message: string })) },
);

export const DELETE_TOPICS = api(
  ["DeleteTopics", 20, 3],
  { topics: array(string), timeoutMs: int32 },
  { throttleMs, results: array(struct({ topic: string, error })) },
);

export const DELETE_RECORDS = api(
  ["DeleteRecords", 21, 1],
  { partitions: byTopic({ offset: int64 }), timeoutMs: int32 },
  { throttleMs, results: byTopic({ logStart: int64, error }) },
);

export const DESCRIBE_CONFIGS = api(
  ["DescribeConfigs", 32, 2],
  { resources: array(struct({ type: int8, name: string, keys: array(string) })), synonyms: int8 },
  {
    throttleMs,
    results: array(
      struct({
        error,
        message: string,
        type: int8,
        name: string,
        configs: array(
          struct({
            name: string,
            value: string,
            readOnly: int8,
            source: int8,
            sensitive: int8,
            synonyms: array(struct({ name: string, value: string, source: int8 })),
          }),
        ),
      }),
    ),
  },
);

export const DELETE_GROUPS = api(
  ["DeleteGroups", 42, 1],
  { groups: array(string) },
  { throttleMs, results: array(struct({ group: string, error })) },
);
