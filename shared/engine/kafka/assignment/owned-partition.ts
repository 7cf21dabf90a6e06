import type { PartitionOffset } from "../../../clients/kafka/offsets.js";
import type { TopicWriter } from "../../../clients/kafka/topic-writer.js";
import { ChangeSet, type PartitionStore } from "../../../clients/redis/partition-store.js";
import type { StateSink } from "../../state/stored-value.js";
import type { Host } from "../../task/host.js";
import { TaskRunner } from "../../task/task-runner.js";
import { Pace, type Reading } from "../../time/pacer.js";
import type { Commit, PartitionCommit } from "../commit/committer.js";
import {
  encodeNote,
  encodePosition,
  type Finished,
  type LastInput,
  type Position,
  positionField,
  type TimeNote,
} from "../commit/position.js";
import type { Instance } from "../instance.js";
import { InputReader } from "./input-reader.js";
import { stampOf } from "./restore.js";
import type { TakenPartition } from "./take-partitions.js";

/** What a task had read at some moment. */
export interface Arrivals {
  /** The number of the last value that had to wait. */
  readonly count: number;
  /** For each input. */
  readonly offsets: readonly number[];
}

/** One task on Kafka: the same partition of each input, and its state. It turns their work into commits. */
export class OwnedPartition {
  readonly partition: number;
  readonly store: PartitionStore | undefined;
  readonly runner: TaskRunner;
  readonly readers: readonly InputReader[];
  readonly pace: Pace;
  /** Whether a commit has left values between two operators since the last `drain`. */
  needsDrain = true;
  /** For each input, how far the last `drain` got. */
  private drained: Finished[];
  /** For each input, the offset up to which the last barrier has released the waiting values. */
  private released: readonly number[];
  private commits: number;
  private lastInput: LastInput | undefined;

  constructor(
    instance: Instance,
    host: Host,
    private readonly taken: TakenPartition,
  ) {
    const { partition, position, store } = taken;
    const topics = instance.topology.inputTopics(instance.stage);
    this.partition = partition;
    this.store = store;
    this.lastInput = taken.lastInput;
    this.commits = position.commits ?? 0;
    this.runner = new TaskRunner(instance.stage, host, topics[0], partition, position.task, store);
    this.readers = topics.map(
      (topic, i) => new InputReader(instance, host, this.runner, i, partition, position.others?.[topic] ?? position),
    );
    this.drained = topics.map(() => ({ offset: 0, flushed: 0 }));
    this.released = topics.map(() => 0);
    this.pace = new Pace(this.runner.time.progress, instance.topology.skewValues);
  }

  hasRead(ends: readonly PartitionOffset[][]): boolean {
    return this.readers.every(({ offset }, i) => offset >= ends[i][this.partition].offset);
  }

  /** Whether the values before `ends` have been stepped too, except those that wait for an open window. */
  hasMerged(ends: readonly PartitionOffset[][]): boolean {
    return this.merged().every(({ offset }, i) => offset >= ends[i][this.partition].offset);
  }

  arrivals(): Arrivals {
    return { count: this.runner.time.merger!.arrivals, offsets: this.readers.map(({ offset }) => offset) };
  }

  async release({ count, offsets }: Arrivals, hold: number): Promise<void> {
    await this.runner.time.release(hold, count);
    this.released = offsets;
    this.runner.touched = true;
  }

  reading(): Reading {
    const { time, publishedAt, disorderMs } = this.runner.time.progress;
    return { offset: this.readers[0].offset, time, publishedAt, disorderMs, isUnordered: this.pace.isUnordered };
  }

  /** As of the last call of the runner's `beforeCommit`. */
  noteOfTime(): TimeNote {
    const { checkpoint } = this.runner;
    const { merger } = this.runner.time;
    const { disorderMs, isUnordered } = this.reading();
    return {
      read: { ...checkpoint.newest, ...(disorderMs > 0 && { disorderMs }), ...(isUnordered && { isUnordered }) },
      unmerged: merger?.count ? { count: merger.count, time: merger.earliest } : undefined,
      holds: checkpoint.holds,
    };
  }

  /**
   * An operator that aggregates leaves values for the next one at every commit. So under a steady load the task never
   * has none waiting, and only this lets its commits say that some offset has gone all the way through.
   */
  async drain(): Promise<void> {
    await this.runner.drain();
    this.drained = this.merged();
    this.needsDrain = false;
  }

  /** Writes the task's changes and position to the changelog. */
  prepareCommit(
    commit: string,
    changelogWriter: TopicWriter,
  ): PartitionCommit & Pick<Commit, "onCommitted" | "onStored"> {
    const { changelog, position: opened } = this.taken;
    const { store, runner, readers } = this;
    const changes = new ChangeSet();
    const sink = sinkOf(changelogWriter, changelog.partition, changes);
    const onStored = runner.takeChanges(sink);
    const { checkpoint } = runner;
    const hasWaitingValues = checkpoint.waiting !== undefined;
    this.needsDrain ||= hasWaitingValues;

    const reached = readers.map((reader) => reader.position());
    const others = readers.slice(1).map(({ topic }, i) => [topic, reached[i + 1]] as const);
    const mark = { changelog: opened.changelog, commit, commits: ++this.commits, flushed: checkpoint.flushed };
    const position: Position = {
      ...reached[0],
      ...mark,
      others: others.length > 0 ? Object.fromEntries(others) : undefined,
      partitionCount: opened.partitionCount,
      task: checkpoint,
    };
    const bytes = encodePosition(position);
    sink.put(positionField(readers[0]), bytes, bytes.length);
    const later = runner.operators.slice(1).map(({ operator }) => operator.name);
    const note = {
      ...mark,
      ...this.noteOfTime(),
      lastInput: this.noteInput(),
      chained: later.length > 0 ? later : undefined,
    };
    const finished = hasWaitingValues ? this.drained : note.unmerged ? this.merged() : [];
    for (const reader of readers) reader.oldestPublishedAt = Infinity;
    return {
      changelog,
      offsets: readers.map(({ topic, partition }, i) => ({
        topic,
        partition,
        offset: reached[i].offset,
        leaderEpoch: reached[i].epoch,
        metadata: encodeNote({ ...note, input: reached[i].input, skip: reached[i].skip, finished: finished[i] }),
      })),
      onCommitted: () => readers.forEach((reader, i) => (reader.committedOffset = reached[i].offset)),
      store: async (changelogOffset) => store?.write(changes, stampOf(opened.changelog, changelogOffset)),
      onStored,
    };
  }

  private noteInput(): LastInput | undefined {
    const [{ input, oldestPublishedAt }] = this.readers;
    const at = oldestPublishedAt < Infinity ? Date.now() : this.lastInput?.at;
    if (input.kind !== "source" || at === undefined) return undefined;
    // A commit with no new message may still finish a batch that the one before it had begun.
    const newest = Math.max(this.runner.time.progress.time, this.lastInput?.newestEventTime ?? -Infinity);
    return (this.lastInput = { at, newestEventTime: newest > -Infinity ? newest : undefined });
  }

  private merged(): Finished[] {
    const { time, checkpoint } = this.runner;
    const offsets = time.waitingCount > 0 ? this.released : this.readers.map(({ offset }) => offset);
    return offsets.map((offset) => ({ offset, flushed: checkpoint.flushed }));
  }
}

/** Writes each change to the changelog, and keeps it in `changes` for Redis. */
function sinkOf(changelog: TopicWriter, partition: number, changes: ChangeSet): StateSink {
  return {
    maxPartBytes: changelog.recordBytes,
    put(field, bytes, length) {
      const builder = changelog.builder(partition);
      builder.begin(field);
      builder.writer.raw(bytes, 0, length);
      builder.end();
      changelog.closeIfFull(partition);
      changes.put(field, bytes, length);
    },
    remove(field) {
      changelog.writeText(field, null, false, partition);
      changes.remove(field);
    },
  };
}
