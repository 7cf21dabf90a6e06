// What to do about each error code. BUSY and MOVED are those that the protocol guide calls retriable.
// Codes that are not listed belong to requests that we never send, and would count as RESTART.
import { Failure } from "../../../process/errors.js";

/** The same request should succeed soon. */
const BUSY = {
  CORRUPT_MESSAGE: 2,
  CONCURRENT_TRANSACTIONS: 51,
  FETCH_SESSION_ID_NOT_FOUND: 70,
  INVALID_FETCH_SESSION_EPOCH: 71,
  UNSTABLE_OFFSET_COMMIT: 88,
  THROTTLING_QUOTA_EXCEEDED: 89,
  FETCH_SESSION_TOPIC_ID_ERROR: 106,
} as const;

/** The request may succeed when the cluster is stable again, perhaps on another broker. */
const MOVED = {
  UNKNOWN_TOPIC_OR_PARTITION: 3,
  LEADER_NOT_AVAILABLE: 5,
  NOT_LEADER_OR_FOLLOWER: 6,
  REQUEST_TIMED_OUT: 7,
  REPLICA_NOT_AVAILABLE: 9,
  NETWORK_EXCEPTION: 13,
  COORDINATOR_LOAD_IN_PROGRESS: 14,
  COORDINATOR_NOT_AVAILABLE: 15,
  NOT_COORDINATOR: 16,
  NOT_ENOUGH_REPLICAS: 19,
  NOT_ENOUGH_REPLICAS_AFTER_APPEND: 20,
  NOT_CONTROLLER: 41,
  KAFKA_STORAGE_ERROR: 56,
  LISTENER_NOT_FOUND: 72,
  FENCED_LEADER_EPOCH: 74,
  UNKNOWN_LEADER_EPOCH: 75,
  OFFSET_NOT_AVAILABLE: 78,
  PREFERRED_LEADER_NOT_AVAILABLE: 80,
  ELIGIBLE_LEADERS_NOT_AVAILABLE: 83,
  ELECTION_NOT_NEEDED: 84,
  UNKNOWN_TOPIC_ID: 100,
  INCONSISTENT_TOPIC_ID: 103,
} as const;

/**
 * The request must not be repeated. Unless the caller handles the code, the fix is a new producer epoch or generation.
 */
const RESTART = {
  UNKNOWN_SERVER_ERROR: -1,
  OFFSET_OUT_OF_RANGE: 1,
  BROKER_NOT_AVAILABLE: 8,
  ILLEGAL_GENERATION: 22,
  UNKNOWN_MEMBER_ID: 25,
  INVALID_SESSION_TIMEOUT: 26,
  REBALANCE_IN_PROGRESS: 27,
  TOPIC_ALREADY_EXISTS: 36,
  OUT_OF_ORDER_SEQUENCE_NUMBER: 45,
  DUPLICATE_SEQUENCE_NUMBER: 46,
  INVALID_PRODUCER_EPOCH: 47,
  INVALID_TXN_STATE: 48,
  INVALID_PRODUCER_ID_MAPPING: 49,
  TRANSACTION_COORDINATOR_FENCED: 52,
  OPERATION_NOT_ATTEMPTED: 55,
  UNKNOWN_PRODUCER_ID: 59,
  NON_EMPTY_GROUP: 68,
  GROUP_ID_NOT_FOUND: 69,
  MEMBER_ID_REQUIRED: 79,
  PRODUCER_FENCED: 90,
  TRANSACTIONAL_ID_NOT_FOUND: 105,
  TRANSACTION_ABORTABLE: 120,
} as const;

/** Only a person can fix these. */
const FATAL = {
  INVALID_FETCH_SIZE: 4,
  MESSAGE_TOO_LARGE: 10,
  OFFSET_METADATA_TOO_LARGE: 12,
  INVALID_TOPIC: 17,
  RECORD_LIST_TOO_LARGE: 18,
  INVALID_REQUIRED_ACKS: 21,
  INCONSISTENT_GROUP_PROTOCOL: 23,
  INVALID_GROUP_ID: 24,
  INVALID_COMMIT_OFFSET_SIZE: 28,
  TOPIC_AUTHORIZATION_FAILED: 29,
  GROUP_AUTHORIZATION_FAILED: 30,
  CLUSTER_AUTHORIZATION_FAILED: 31,
  INVALID_TIMESTAMP: 32,
  UNSUPPORTED_SASL_MECHANISM: 33,
  ILLEGAL_SASL_STATE: 34,
  UNSUPPORTED_VERSION: 35,
  INVALID_PARTITIONS: 37,
  INVALID_REPLICATION_FACTOR: 38,
  INVALID_REPLICA_ASSIGNMENT: 39,
  INVALID_CONFIG: 40,
  INVALID_REQUEST: 42,
  UNSUPPORTED_FOR_MESSAGE_FORMAT: 43,
  POLICY_VIOLATION: 44,
  INVALID_TRANSACTION_TIMEOUT: 50,
  TRANSACTIONAL_ID_AUTHORIZATION_FAILED: 53,
  SECURITY_DISABLED: 54,
  SASL_AUTHENTICATION_FAILED: 58,
  TOPIC_DELETION_DISABLED: 73,
  UNSUPPORTED_COMPRESSION_TYPE: 76,
  GROUP_MAX_SIZE_REACHED: 81,
  FENCED_INSTANCE_ID: 82,
  INVALID_RECORD: 87,
  PRINCIPAL_DESERIALIZATION_FAILURE: 97,
} as const;

export const Code = { ...BUSY, ...MOVED, ...RESTART, ...FATAL };

const NAMES = new Map<number, string>(Object.entries(Code).map(([name, code]) => [code, name]));
const RIGHTS = "docs/servers.md lists the rights that are needed";
const ADVICE: Record<number, string | undefined> = {
  [Code.NOT_ENOUGH_REPLICAS]: "Fewer replicas are in sync than min.insync.replicas asks for",
  [Code.OFFSET_METADATA_TOO_LARGE]: "Raise the brokers' offset.metadata.max.bytes",
  [Code.INCONSISTENT_GROUP_PROTOCOL]: "Another kind of consumer uses this group. Choose another --prefix",
  [Code.INVALID_TIMESTAMP]: "Check this machine's clock, and the topic's message.timestamp settings",
  [Code.INVALID_TRANSACTION_TIMEOUT]: "The brokers' transaction.max.timeout.ms must be at least 60000",
  [Code.GROUP_MAX_SIZE_REACHED]: "Run fewer instances, or raise the brokers' group.max.size",
  [Code.INVALID_RECORD]: "Check the topic's cleanup.policy: a compacted topic refuses a message with no key",
  [Code.TOPIC_AUTHORIZATION_FAILED]: RIGHTS,
  [Code.GROUP_AUTHORIZATION_FAILED]: RIGHTS,
  [Code.CLUSTER_AUTHORIZATION_FAILED]: RIGHTS,
  [Code.TRANSACTIONAL_ID_AUTHORIZATION_FAILED]: RIGHTS,
};

function describe(code: number, subject: string, reason = ADVICE[code]): string {
  return `Kafka answered ${NAMES.get(code) ?? `error ${code}`} for ${subject}${reason ? `. ${reason}` : ""}`;
}

const isAmong = (codes: object, code: number): boolean => (NAMES.get(code) ?? "") in codes;

/** A problem with Kafka that may be temporary. */
export class KafkaError extends Error {
  /** How long the request was retried before this error was thrown. */
  retriedMs = 0;
}

export class BrokerError extends KafkaError {
  readonly busy: boolean;
  readonly moved: boolean;

  constructor(
    readonly code: number,
    subject: string,
  ) {
    super(describe(code, subject));
    this.busy = isAmong(BUSY, code);
    this.moved = isAmong(MOVED, code);
  }
}

/** No answer came, so the request may or may not have taken effect. */
export class ConnectionError extends KafkaError {}

/** The answer contradicts what we already know, as a former leader's answer can. Another broker may be up to date. */
export class StaleAnswer extends KafkaError {}

/** `reason` is the broker's own explanation, in the answers that have one. */
export function check(code: number, subject: string, reason?: string): void {
  if (code === 0) return;
  throw isAmong(FATAL, code)
    ? new Failure(describe(code, subject, ADVICE[code] ?? reason))
    : new BrokerError(code, subject);
}

export function hasCode(error: unknown, ...codes: number[]): boolean {
  return error instanceof BrokerError && codes.includes(error.code);
}
