import { nameOf, type TopicPartition } from "../../../clients/kafka/protocol/by-topic.js";
import type { Delivery } from "../../../clients/kafka/read-ahead.js";
import { type RawBatch, readMessages, UnreadableBatch } from "../../../clients/kafka/records/batch-reader.js";
import type { TopicWriter } from "../../../clients/kafka/topic-writer.js";
import { ChangeSet, type PartitionStore } from "../../../clients/redis/partition-store.js";
import type { Message } from "../../../clients/kafka/records/message.js";
import type { Host } from "../../task/host.js";
import { readLinkMessage } from "../../task/link-message.js";
import type { StateSink } from "../../state/stored-value.js";
import { TaskRunner } from "../../task/task-runner.js";
import type { PartitionCommit } from "../commit/committer.js";
import type { Instance } from "../instance.js";
import { encodeNote, encodePosition, type Position, positionField } from "../commit/position.js";
import { stampOf } from "./restore.js";
import type { TakenPartition } from "./take-partitions.js";

/** Between two slices the runtime gets to send, commit and answer heartbeats. */
const SLICE_INPUTS = 2048;
const MAX_HELD_BYTES = 4 * 1024 * 1024;

/** One input partition in one owner's hands: turns what is fetched into steps, and what they did into a commit. */
export class OwnedPartition {
  readonly input: TopicPartition;
  readonly store: PartitionStore | undefined;
  readonly runner: TaskRunner<unknown>;
  /** The next message to read, or the first of the slice that is being stepped. */
  offset: number;
  committedOffset: number;
  /** When the oldest message since the last commit was published. */
  oldestPublishedAt = Infinity;
  /** The leader epoch of the last batch before `offset`. */
  epoch: number;
  private skip: number;
  private commits: number;
  /** The inputs that are being stepped, and the leader epoch of the last. */
  private slice: { inputs: unknown[]; epoch: number } | undefined;

  constructor(
    private readonly instance: Instance,
    private readonly host: Host,
    private readonly taken: TakenPartition,
  ) {
    const { input, position, store } = taken;
    this.input = input;
    this.store = store;
    this.offset = this.committedOffset = position.offset;
    this.epoch = position.epoch ?? -1;
    this.skip = position.skip;
    this.commits = position.commits ?? 0;
    this.runner = new TaskRunner(instance.stage, host, input.topic, input.partition, position.task, store);
  }

  async consume({ batches, movedTo }: Delivery): Promise<void> {
    if (movedTo !== undefined) return this.reportGap(movedTo);
    const { input } = this.instance.stage;
    let inputs: unknown[] = [];
    let heldBytes = 0;
    for (const batch of batches) {
      let messages: Message[] = [];
      try {
        if (batch.bytes) messages = readMessages(batch.bytes, this.offset);
      } catch (error) {
        if (!(error instanceof UnreadableBatch) || input.kind === "link") throw error;
        await this.step(inputs, Math.max(batch.baseOffset, this.offset), batch);
        inputs = [];
        this.reportUnreadable(batch, error);
      }
      if (messages.length > 0) this.oldestPublishedAt = Math.min(this.oldestPublishedAt, messages[0].timestamp);
      for (let i = 0; i < messages.length; i++) {
        const message = messages[i];
        if (input.kind === "source") inputs.push(message);
        else
          readLinkMessage(
            input,
            this.input.topic,
            message.bytes.subarray(message.valueStart, message.valueEnd),
            inputs,
          );
        if (inputs.length < SLICE_INPUTS) continue;
        await this.step(inputs, message.offset + 1, batch);
        inputs = [];
        await this.host.pause();
      }
      // Messages keep their batch's bytes alive, which decompression may have made many times larger than the fetch.
      heldBytes += messages[0]?.bytes.length ?? 0;
      if (heldBytes < MAX_HELD_BYTES) continue;
      await this.step(inputs, batch.nextOffset, batch);
      [inputs, heldBytes] = [[], 0];
      await this.host.pause();
    }
    await this.step(inputs, batches.at(-1)!.nextOffset, batches.at(-1)!);
  }

  /** Writes the partition's changes and position to the changelog. */
  prepareCommit(commit: string, changelogWriter: TopicWriter): PartitionCommit & { onStored(): void } {
    const { changelog, position: opened } = this.taken;
    const { store, runner } = this;
    const changes = new ChangeSet();
    const sink: StateSink = {
      maxPartBytes: changelogWriter.recordBytes,
      put(field, bytes, length) {
        const builder = changelogWriter.builder(changelog.partition);
        builder.begin(field);
        builder.writer.raw(bytes, 0, length);
        builder.end();
        changelogWriter.closeIfFull(changelog.partition);
        changes.put(field, bytes, length);
      },
      remove(field) {
        changelogWriter.writeText(field, null, false, changelog.partition);
        changes.remove(field);
      },
    };
    const onStored = runner.takeChanges(sink);
    const { checkpoint } = runner;
    const commits = ++this.commits;
    const position = { ...opened, ...this.reached(), commit, commits, flushed: checkpoint.flushed, task: checkpoint };
    const bytes = encodePosition(position);
    sink.put(positionField(this.input), bytes, bytes.length);
    this.oldestPublishedAt = Infinity;
    return {
      changelog,
      offset: { ...this.input, offset: position.offset, leaderEpoch: position.epoch, metadata: encodeNote(position) },
      store: async (changelogOffset) => store?.write(changes, stampOf(opened.changelog, changelogOffset)),
      onStored,
    };
  }

  private reached(): Required<Pick<Position, "offset" | "skip" | "epoch">> {
    const { slice, offset, epoch, runner } = this;
    if (!slice) return { offset, epoch, skip: this.skip };
    if (this.instance.stage.input.kind === "link" || runner.stepped === 0)
      return { offset, epoch, skip: runner.stepped };
    // A source may be compacted, and then a count of its messages would not come out the same again.
    return { offset: (slice.inputs[runner.stepped - 1] as Message).offset + 1, epoch: slice.epoch, skip: 0 };
  }

  private async step(inputs: unknown[], nextOffset: number, { epoch }: RawBatch): Promise<void> {
    if (inputs.length > this.skip) {
      const stopTimer = this.instance.metrics.batchSeconds.startTimer();
      this.slice = { inputs, epoch };
      await this.runner.step(inputs, this.skip);
      this.slice = undefined;
      stopTimer();
    }
    this.skip = Math.max(this.skip - inputs.length, 0);
    if (nextOffset > this.offset) this.moveTo(nextOffset, epoch);
  }

  private moveTo(offset: number, epoch: number): void {
    this.epoch = epoch;
    this.offset = offset;
    this.runner.touched = true;
  }

  private reportUnreadable(batch: RawBatch, error: UnreadableBatch): void {
    this.instance.log.error(`${nameOf(this.input)}@${batch.baseOffset}: ${error.message}`);
    this.runner.unreadable({ ...error.details, offset: batch.baseOffset, count: batch.nextOffset - batch.baseOffset });
    this.moveTo(batch.nextOffset, batch.epoch);
  }

  private reportGap(movedTo: number): void {
    const { log, metrics } = this.instance;
    const offsets = Math.abs(movedTo - this.offset);
    const cause =
      movedTo > this.offset
        ? `Kafka deleted ${offsets} offsets of ${nameOf(this.input)} before they were read. Raise the topic's retention`
        : `${nameOf(this.input)} has a new leader that lacks the last ${offsets} offsets that were read. What replaces them is read next`;
    log.error({ from: this.offset, to: movedTo }, `Input is lost: ${cause}.`);
    metrics.lostOffsets.inc(offsets);
    this.skip = 0;
    this.moveTo(movedTo, -1);
  }
}
