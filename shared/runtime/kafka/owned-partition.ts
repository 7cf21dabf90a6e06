import { nameOf, type TopicPartition } from "../../kafka/protocol/by-topic.js";
import type { Delivery } from "../../kafka/read-ahead.js";
import { type RawBatch, readMessages, UnreadableBatch } from "../../kafka/records/batch-reader.js";
import type { TopicWriter } from "../../kafka/topic-writer.js";
import { ChangeSet, type PartitionStore } from "../../redis/partition-store.js";
import type { Message } from "../../stage/message.js";
import type { Host } from "../host.js";
import { readLinkMessage } from "../link-message.js";
import type { StateSink } from "../state/stored-value.js";
import { TaskRunner } from "../task-runner.js";
import type { PartitionCommit } from "./committer.js";
import type { Instance } from "./instance.js";
import { encodeNote, encodePosition, positionField } from "./position.js";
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
  private skip: number;
  private inSlice = false;

  constructor(
    private readonly instance: Instance,
    private readonly host: Host,
    private readonly taken: TakenPartition,
    private readonly changelogId: string,
  ) {
    const { input, position, store } = taken;
    this.input = input;
    this.store = store;
    this.offset = this.committedOffset = position.offset;
    this.skip = position.skip;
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
        await this.step(inputs, Math.max(batch.baseOffset, this.offset));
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
        await this.step(inputs, message.offset + 1);
        inputs = [];
        await this.host.pause();
      }
      // Messages keep their batch's bytes alive, which decompression may have made many times larger than the fetch.
      heldBytes += messages[0]?.bytes.length ?? 0;
      if (heldBytes < MAX_HELD_BYTES) continue;
      await this.step(inputs, batch.nextOffset);
      [inputs, heldBytes] = [[], 0];
      await this.host.pause();
    }
    await this.step(inputs, batches.at(-1)!.nextOffset);
  }

  /** Writes the partition's changes and position to the changelog. */
  prepareCommit(commit: string, changelogWriter: TopicWriter): PartitionCommit & { onStored(): void } {
    const { changelog, position: opened } = this.taken;
    const { store, runner, offset } = this;
    const changes = new ChangeSet();
    const sink: StateSink = {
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
    const skip = this.inSlice ? runner.stepped : this.skip;
    const position = { ...opened, offset, skip, commit, flushed: runner.progress.flushed, task: runner.progress };
    const bytes = encodePosition(position);
    sink.put(positionField(this.input), bytes, bytes.length);
    this.oldestPublishedAt = Infinity;
    return {
      changelog,
      offset: { ...this.input, offset, metadata: encodeNote(position) },
      store: async (changelogOffset) => store?.write(changes, stampOf(this.changelogId, changelogOffset)),
      onStored,
    };
  }

  private async step(inputs: unknown[], nextOffset: number): Promise<void> {
    if (inputs.length > this.skip) {
      const stopTimer = this.instance.metrics.batchSeconds.startTimer();
      this.inSlice = true;
      await this.runner.step(inputs, this.skip);
      this.inSlice = false;
      stopTimer();
    }
    this.skip = Math.max(this.skip - inputs.length, 0);
    if (nextOffset > this.offset) this.moveTo(nextOffset);
  }

  private moveTo(offset: number): void {
    this.offset = offset;
    this.runner.touched = true;
  }

  private reportUnreadable(batch: RawBatch, error: UnreadableBatch): void {
    this.instance.log.error(`${nameOf(this.input)}@${batch.baseOffset}: ${error.message}`);
    this.runner.unreadable({ ...error.details, offset: batch.baseOffset, count: batch.nextOffset - batch.baseOffset });
    this.moveTo(batch.nextOffset);
  }

  private reportGap(movedTo: number): void {
    const { log, metrics } = this.instance;
    const offsets = Math.abs(movedTo - this.offset);
    const cause =
      movedTo > this.offset
        ? `Kafka deleted ${offsets} offsets of ${nameOf(this.input)} before they were read. Raise the topic's retention`
        : `${nameOf(this.input)} has lost its last ${offsets} offsets, so what replaced them may have been missed`;
    log.error({ from: this.offset, to: movedTo }, `Input is lost: ${cause}.`);
    metrics.lostOffsets.inc(offsets);
    this.skip = 0;
    this.moveTo(movedTo);
  }
}
