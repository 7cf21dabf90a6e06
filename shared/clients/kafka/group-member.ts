import { Failure } from "../../process/errors.js";
import { assign, decodeAssignment, differences, encodeSubscription, type GroupSettings } from "./assignment.js";
import { Cluster, type Coordinator } from "./cluster.js";
import type { KafkaConfig } from "./kafka-config.js";
import type { PartitionOffset } from "./offsets.js";
import { HEARTBEAT, JOIN_GROUP, LEAVE_GROUP, OFFSET_COMMIT, SYNC_GROUP } from "./protocol/apis.js";
import { check, Code, hasCode, KafkaError } from "./protocol/error-codes.js";

/** The minimum that brokers allow by default. A dead owner keeps its partitions for this long. */
const SESSION_TIMEOUT_MS = 6000;
const MAX_SESSION_TIMEOUT_MS = 300_000;
const JOIN_FOR_MS = 30_000;
const REBALANCE_TIMEOUT_MS = 20_000;
const HEARTBEAT_TIMEOUT_MS = 2500;

/** One assignment of partitions. It ends when the group rebalances. */
export interface Generation {
  readonly group: string;
  readonly number: number;
  readonly memberId: string;
  readonly partitions: readonly number[];
  readonly partitionCount: number;
  /**
   * Set while a request to commit offsets has no answer. If the work fails then, the generation must end, because the
   * request may still arrive. Kafka 3 would refuse it for its old producer epoch, but would also forget the offsets of
   * the open transaction. Kafka checks the generation first, so a new generation prevents this.
   */
  hasUnansweredOffsets?: boolean;
}

export function isGenerationOver(error: unknown): boolean {
  return hasCode(error, Code.REBALANCE_IN_PROGRESS, Code.ILLEGAL_GENERATION, Code.UNKNOWN_MEMBER_ID);
}

/**
 * A member of a consumer group. We do not use kafkajs's consumer, for two reasons. It rejoins without telling its
 * caller, so a batch could not be committed before its partitions move. And each of its idle connections wakes every
 * millisecond.
 */
export class GroupMember {
  private readonly cluster: Cluster;
  private readonly coordinator: Coordinator;
  private memberId = "";
  private since: number | null = null;
  private last: Generation | undefined;
  private givenUp: number | undefined;
  private sessionTimeoutMs = SESSION_TIMEOUT_MS;

  constructor(
    private readonly config: KafkaConfig,
    private readonly group: string,
    private readonly topics: readonly string[],
    private readonly settings: GroupSettings,
  ) {
    this.cluster = new Cluster(config, { retryForMs: SESSION_TIMEOUT_MS });
    this.coordinator = { key: group, isTransaction: 0 };
  }

  async join(): Promise<Generation> {
    if (this.last?.hasUnansweredOffsets) this.givenUp = this.last.number;
    for (const startedAt = Date.now(); ;) {
      try {
        return (this.last = await this.cluster.retry(() => this.joinOnce()));
      } catch (error) {
        if (hasCode(error, Code.UNKNOWN_MEMBER_ID)) [this.memberId, this.since] = ["", null];
        if (hasCode(error, Code.INVALID_SESSION_TIMEOUT)) this.lengthenSession();
        else if (!isGenerationOver(error) && !hasCode(error, Code.MEMBER_ID_REQUIRED)) throw error;
        if (Date.now() - startedAt > JOIN_FOR_MS) throw new KafkaError(`The group ${this.group} keeps rebalancing`);
      }
    }
  }

  /** Fails when the generation is over. */
  heartbeat({ group, number, memberId }: Generation): Promise<void> {
    return this.cluster.retry(async () => {
      const request = { group, generation: number, memberId };
      const options = { timeoutMs: HEARTBEAT_TIMEOUT_MS };
      const { error } = await this.cluster.askCoordinator(this.coordinator, HEARTBEAT, request, options);
      check(error, `a heartbeat in ${group}`);
    });
  }

  /** Commits offsets outside any transaction. Fails when the generation is over. */
  commit({ group, number, memberId }: Generation, positions: readonly PartitionOffset[]): Promise<void> {
    const offsets = positions.map((position) => ({ ...position, metadata: "" }));
    return this.cluster.retry(async () => {
      const request = { group, generation: number, memberId, offsets };
      const { results } = await this.cluster.askCoordinator(this.coordinator, OFFSET_COMMIT, request);
      for (const { error } of results) check(error, `committing the offsets of ${group}`);
    });
  }

  /** Returns the highest partition count among the topics. */
  async countPartitions(): Promise<number> {
    this.cluster.topics.expire();
    let count = 0;
    for (const topic of this.topics) count = Math.max(count, (await this.cluster.partitionsOf(topic)).length);
    return count;
  }

  /** Cancels all requests in progress. Only `leave` works after this. */
  interrupt(): void {
    this.cluster.close();
  }

  /** Leaves the group, so that the other members need not wait for the session timeout. */
  async leave(): Promise<void> {
    this.interrupt();
    if (!this.memberId) return;
    const cluster = new Cluster(this.config);
    const deadline = setTimeout(() => cluster.close(), 1000);
    const request = { group: this.group, memberId: this.memberId };
    await cluster.askCoordinator(this.coordinator, LEAVE_GROUP, request).catch(() => {});
    clearTimeout(deadline);
    cluster.close();
  }

  private lengthenSession(): void {
    if (this.sessionTimeoutMs > MAX_SESSION_TIMEOUT_MS) {
      throw new Failure(
        `Kafka takes no session time-out from ${SESSION_TIMEOUT_MS} to ${this.sessionTimeoutMs} ms for ${this.group}. ` +
          "See the brokers' group.min.session.timeout.ms and group.max.session.timeout.ms.",
      );
    }
    this.sessionTimeoutMs *= 2;
  }

  private async joinOnce(): Promise<Generation> {
    const { cluster, coordinator, group, topics, settings, since, givenUp } = this;
    // Count before joining, because the group session could time out while we wait for a missing topic.
    const partitionCount = await this.countPartitions();
    const options = { timeoutMs: REBALANCE_TIMEOUT_MS + 3000 };
    const request = {
      group,
      memberId: this.memberId,
      sessionTimeoutMs: this.sessionTimeoutMs,
      rebalanceTimeoutMs: REBALANCE_TIMEOUT_MS,
      protocolType: "consumer",
      protocols: [{ name: "pricestream", metadata: encodeSubscription(topics, { settings, since, givenUp }) }],
    };
    const joined = await cluster.askCoordinator(coordinator, JOIN_GROUP, request, options);
    this.memberId = joined.memberId || this.memberId;
    check(joined.error, `joining ${group}`);

    const { memberId, generation } = joined;
    const assignments = joined.leader === memberId ? assign(topics, partitionCount, joined.members) : [];
    const sync = { group, generation, memberId, assignments };
    const synced = await cluster.askCoordinator(coordinator, SYNC_GROUP, sync, options);
    check(synced.error, `joining ${group}`);

    const assignment = decodeAssignment(synced.assignment);
    this.refuseToDiffer(assignment.settings);
    this.since ??= generation;
    return {
      group,
      number: generation,
      memberId,
      partitions: assignment.partitions,
      partitionCount: assignment.partitionCount,
    };
  }

  private refuseToDiffer(theirs: GroupSettings): void {
    const show = (value: unknown): string => JSON.stringify(value) ?? "not set";
    const named = differences(theirs, this.settings).map(
      (name) => `${name} is ${show(this.settings[name])} here and ${show(theirs[name])} there`,
    );
    if (named.length === 0) return;
    throw new Failure(
      `The running instances of ${this.group} have other settings: ${named.join("; ")}. ` +
        "Give every instance the same, or stop them all before you change one.",
    );
  }
}
