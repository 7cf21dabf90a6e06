import { checkVersion } from "../../../bytes/format-version.js";
import { Failure } from "../../../process/errors.js";
import type { Cluster } from "../../../clients/kafka/cluster.js";
import { listOffsets } from "../../../clients/kafka/offsets.js";
import { nameOf, type TopicPartition } from "../../../clients/kafka/protocol/by-topic.js";
import { StaleAnswer } from "../../../clients/kafka/protocol/error-codes.js";
import { readRange } from "../../../clients/kafka/read-topic.js";
import type { StageMetrics } from "../stage-metrics.js";
import { ChangeSet, type PartitionStore } from "../../../clients/redis/partition-store.js";
import { keyText } from "../../../clients/kafka/records/message.js";
import { type Committed, decodePosition, isBehind, type Position } from "../commit/position.js";

const STAMP_VERSION = 1;
const RESET = "`pricestream reset` to start again from the input";

interface Replayed {
  readonly position?: Position;
  /** How many more fields Redis holds than the position counted. */
  readonly surplus: number;
}

/** A stamp says that Redis holds the changelog with this topic id, up to and including `offset`. */
export function stampOf(topicId: string, offset: number): string {
  return `${STAMP_VERSION}:${topicId}:${offset}`;
}

/**
 * Brings Redis up to the end of a changelog partition. The previous owner's transaction must have ended.
 *
 * The state in Redis must then pass two checks:
 * 1. Its position is not behind the offset that the group has committed.
 * 2. It has as many fields as that position counted. There is one too many if compaction removed a tombstone
 *    before it was replayed, and one too few if retention deleted a record.
 *
 * We do not use the stamp's age instead, because that would depend on two clocks and a topic setting.
 */
export class Restore {
  constructor(
    private readonly cluster: Cluster,
    private readonly changelog: TopicPartition,
    private readonly store: PartitionStore,
    private readonly positionField: string,
    private readonly committed: Committed | undefined,
    private readonly metrics: StageMetrics,
  ) {}

  /** Returns the partition's position, or undefined if it has never committed. */
  async run(provenEnd = 0): Promise<Position | undefined> {
    const { cluster, store, committed } = this;
    const id = await cluster.pin(this.changelog.topic);
    return cluster.retry(async () => {
      const [start, end] = [await this.offsetAt("start"), Math.max(await this.offsetAt("end"), provenEnd)];
      const stamped = this.stampedOffset(id);
      if (stamped !== undefined) {
        const isInLog = stamped + 1 >= start && stamped < end;
        // A stamp outside the log's range is usable only if Redis has the group's last commit, so nothing is missing.
        if (isInLog || (committed && (await this.storedPosition())?.commit === committed.commit)) {
          if (stamped >= end) throw this.endsTooSoon();
          const { position, surplus } = await this.replay(id, Math.max(stamped + 1, start), end);
          if (position && surplus === 0 && !isBehind(position, committed)) return position;
        }
      }
      await store.clear(stampOf(id, -1));
      const replayed = await this.replay(id, start, end);
      const { position, surplus } = replayed;
      if (surplus === 0 && (position || start === 0) && !isBehind(position, committed)) return position;
      throw await this.whyNotRestored(id, replayed, start, end);
    });
  }

  private async offsetAt(edge: "start" | "end"): Promise<number> {
    return (await listOffsets(this.cluster, [this.changelog], edge))[0].offset;
  }

  private stampedOffset(id: string): number | undefined {
    const [version, topicId, offset] = this.store.stamp.split(":");
    if (Number(version) > STAMP_VERSION) checkVersion(Number(version), STAMP_VERSION, this.store.name);
    return topicId === id ? Number(offset) : undefined;
  }

  private async replay(id: string, from: number, end: number): Promise<Replayed> {
    const { cluster, changelog, store, metrics } = this;
    const onDeleted = (): never => {
      throw new StaleAnswer(`Kafka deleted records of ${nameOf(changelog)} while they were being replayed`);
    };
    let replayed = false;
    for await (const messages of readRange(cluster, { ...changelog, offset: from }, end, onDeleted)) {
      if (!replayed) metrics.restores.inc();
      replayed = true;
      const changes = new ChangeSet();
      for (const message of messages) {
        const field = keyText(message) ?? "";
        const { bytes, valueStart, valueEnd } = message;
        if (valueStart < 0) changes.remove(field);
        else changes.put(field, bytes.subarray(valueStart, valueEnd), valueEnd - valueStart);
      }
      const { offset } = messages.at(-1)!;
      metrics.restoreRemaining.set(end - offset);
      await store.write(changes, stampOf(id, offset));
    }
    metrics.restoreRemaining.set(0);
    const position = await this.storedPosition();
    return { position, surplus: (await store.count()) - (position ? position.task.fields + 1 : 0) };
  }

  private async storedPosition(): Promise<Position | undefined> {
    const [bytes] = await this.store.read([this.positionField]);
    return bytes ? decodePosition(bytes, this.store.name) : undefined;
  }

  private endsTooSoon(): StaleAnswer {
    return new StaleAnswer(
      `${nameOf(this.changelog)} ends before the group's last commit, at input offset ${this.committed!.offset}. ` +
        `The broker is no longer its leader, or Kafka has lost data. If this lasts, run ${RESET}`,
    );
  }

  /** Explains why the state failed a check even after the whole changelog was replayed. */
  private async whyNotRestored(
    id: string,
    { position, surplus }: Replayed,
    start: number,
    end: number,
  ): Promise<Error> {
    const { committed } = this;
    const name = nameOf(this.changelog);
    if (committed && !position && start === 0 && committed.changelog !== id) {
      return new Failure(
        `${name} is empty, though the input has been read: the changelog was deleted, and the state with it. Run ${RESET}.`,
      );
    }
    if (isBehind(position, committed) && (position || start === 0)) return this.endsTooSoon();
    // During the replay, compaction may have removed a tombstone not yet read, or a value that has been replaced.
    if ((position && surplus > 0) || (await this.offsetAt("end")) !== end) {
      return new StaleAnswer(`${name} changed while it was being replayed`);
    }
    const cause = start > 0 ? `Kafka has deleted its first ${start} offsets` : "records are missing from it";
    return new Failure(
      `${name} does not hold the state that its last commit counted: ${cause}. ` +
        `A changelog needs cleanup.policy=compact. Run ${RESET}.`,
    );
  }
}
