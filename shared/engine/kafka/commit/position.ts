import { checkVersion } from "../../../bytes/format-version.js";
import type { GroupOffset } from "../../../clients/kafka/offsets.js";
import type { TopicPartition } from "../../../clients/kafka/protocol/by-topic.js";
import { TIMER_PREFIX } from "../../state/timers.js";
import type { Checkpoint } from "../../task/checkpoint.js";
import type { Reading } from "../../time/pacer.js";

// A reader must not overlook what version 2 adds. Whatever does not need it is written as version 1.
/** Version 2 has `others`. */
const POSITION_VERSION = 2;
/** Version 2 has `skip` and `finished`. */
const NOTE_VERSION = 2;

/** How far one input partition has been read. */
export interface InputPosition {
  /** The id of the topic. An offset means nothing in another topic of the same name. */
  readonly input: string;
  /** The next message to read, and how many of the values from there on are done already. */
  readonly offset: number;
  readonly skip: number;
  /** The leader epoch of the last batch that was read. */
  readonly epoch?: number;
}

/** Says which commit this is. Stored ones may lack the optional fields. */
interface CommitMark {
  /** The id of the changelog topic. */
  readonly changelog?: string;
  /** Tells whether a commit whose answer was lost took place. */
  readonly commit: string;
  /** How many commits the task has had. It orders those that leave the offset where it is. */
  readonly commits?: number;
  readonly flushed: number;
}

/** How far a task has got. It is the last record of every commit in the changelog, and a field in Redis. */
export interface Position extends InputPosition, CommitMark {
  /** By topic, the stage's inputs after the first. */
  readonly others?: Readonly<Record<string, InputPosition>>;
  /** Of the inputs, when the state was written. Another count would send keys to other partitions. */
  readonly partitionCount: number;
  readonly task: Checkpoint;
}

/** The offset and the flush up to which every result has been written. */
export interface Finished {
  readonly offset: number;
  readonly flushed: number;
}

/** Where a task is in event time. */
export interface TimeNote {
  /** How far it has read. Whatever is not known yet is left out. */
  readonly read?: Partial<Omit<Reading, "offset">>;
  /** How many values wait to be merged, and the time of the earliest, if there are any. */
  readonly unmerged?: { readonly count: number; readonly time: number };
  readonly holds?: Checkpoint["holds"];
}

/** What a task that reads a source last got from it. Each owner takes this over from the one before. */
export interface LastInput {
  /** When it last committed a message, by its own clock. */
  readonly at: number;
  readonly newestEventTime?: number;
}

/** What is committed to the group with the offset of each input. */
export interface OffsetNote extends CommitMark, TimeNote {
  readonly input: string;
  readonly skip?: number;
  /** Present while values that have been read are still waiting, to be merged or between two operators. */
  readonly finished?: Finished;
  /** The operators after the first, whose state is stored with this stage. */
  readonly chained?: readonly string[];
  readonly lastInput?: LastInput;
}

/** An offset that the stage itself has committed. */
export type Committed = OffsetNote & { readonly offset: number };

interface StoredPosition extends Omit<Position, "task"> {
  readonly task: Omit<Checkpoint, "idleTime"> & {
    readonly quietTime: number;
    /** The last commit that kept the timer indexes up to date. Release 0.1.0 has none, and leaves this as it is. */
    readonly timersOf?: string;
  };
}

/** A task's position is stored under the name of its first input. */
export function positionField({ topic, partition }: TopicPartition): string {
  return `#position:${topic}/${partition}`;
}

/** The input that a field of `positionField` names. */
export function inputOfField(field: string): string | undefined {
  return /^#position:(.+)\/\d+$/.exec(field)?.[1];
}

export function encodePosition(position: Position): Buffer {
  const { idleTime, ...task } = position.task;
  const stored: StoredPosition = { ...position, task: { ...task, quietTime: idleTime, timersOf: position.commit } };
  return Buffer.concat([Buffer.of(position.others ? POSITION_VERSION : 1), Buffer.from(JSON.stringify(stored))]);
}

export function decodePosition(bytes: Buffer, place: string): Position {
  checkVersion(bytes[0], POSITION_VERSION, place);
  const stored = JSON.parse(bytes.toString("utf8", 1)) as StoredPosition;
  const { quietTime, timersOf, ...task } = stored.task;
  if (timersOf !== stored.commit) {
    for (const name in task.signatures) if (name.startsWith(TIMER_PREFIX)) task.signatures[name] = "";
  }
  return { ...stored, task: { ...task, idleTime: quietTime } };
}

export function encodeNote({ skip, finished, ...note }: OffsetNote): string {
  return JSON.stringify(
    skip || finished ? { version: NOTE_VERSION, ...note, skip, finished } : { version: 1, ...note },
  );
}

/** Undefined for an offset that someone else set, for example with Kafka's own tools. */
export function decodeNote(metadata: string): OffsetNote | undefined {
  if (!metadata.startsWith('{"version":')) return undefined;
  const { version, ...note } = JSON.parse(metadata) as OffsetNote & { version: number };
  checkVersion(version, NOTE_VERSION, "A committed offset");
  return note;
}

export function finishedAt({ offset, metadata }: GroupOffset): Finished {
  const note = decodeNote(metadata);
  return note?.finished ?? { offset: Math.max(offset, 0), flushed: note?.flushed ?? 0 };
}

/** Whether the offset was committed in an earlier topic of the same name. */
export function isOfOtherTopic({ metadata }: GroupOffset, topicId: string): boolean {
  return (decodeNote(metadata)?.input ?? topicId) !== topicId;
}

/** One transaction writes both, so a position that is behind comes from a copy that is out of date or damaged. */
export function isBehind(position: Position | undefined, committed: Committed | undefined): boolean {
  if (!committed) return false;
  if (position?.input !== committed.input) return true;
  return position.offset < committed.offset || (position.commits ?? 0) < (committed.commits ?? 0);
}
