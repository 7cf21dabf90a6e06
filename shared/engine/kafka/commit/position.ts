import { checkVersion } from "../../../bytes/format-version.js";
import type { GroupOffset } from "../../../clients/kafka/offsets.js";
import type { TopicPartition } from "../../../clients/kafka/protocol/by-topic.js";
import type { Checkpoint } from "../../task/task-runner.js";

const POSITION_VERSION = 1;
/** Version 2 has `skip`, which a reader must not overlook. A note that does not need it is written as version 1. */
const NOTE_VERSION = 2;

/** How far a partition has got. It is the last record of every commit in the changelog, and a field in Redis. */
export interface Position extends OffsetNote {
  /** The next message to read, and how many of the inputs from there on are done already. */
  readonly offset: number;
  readonly skip: number;
  /** The leader epoch of the last batch that was read. */
  readonly epoch?: number;
  /** Of the input, when the state was written. Another count would send keys to other partitions. */
  readonly partitionCount: number;
  readonly task: Checkpoint;
}

/** What goes with the group's committed offset. Stored ones may lack the optional fields. */
export interface OffsetNote {
  /** The id of the input topic. An offset means nothing in another topic of the same name. */
  readonly input: string;
  /** The id of the changelog topic. */
  readonly changelog?: string;
  /** Tells whether a commit whose answer was lost took place. */
  readonly commit: string;
  /** How many commits the partition has had. It orders those that leave the offset where it is. */
  readonly commits?: number;
  readonly flushed: number;
  readonly skip?: number;
}

type StoredPosition = Omit<Position, "task"> & { task: Omit<Checkpoint, "idleTime"> & { quietTime: number } };

/** An offset that the stage itself has committed. */
export type Committed = OffsetNote & { readonly offset: number };

export function positionField({ topic, partition }: TopicPartition): string {
  return `#position:${topic}/${partition}`;
}

export function encodePosition({ task: { idleTime, ...task }, ...rest }: Position): Buffer {
  const position: StoredPosition = { ...rest, task: { ...task, quietTime: idleTime } };
  return Buffer.concat([Buffer.of(POSITION_VERSION), Buffer.from(JSON.stringify(position))]);
}

export function decodePosition(bytes: Buffer, place: string): Position {
  checkVersion(bytes[0], POSITION_VERSION, place);
  const {
    task: { quietTime, ...task },
    ...rest
  } = JSON.parse(bytes.toString("utf8", 1)) as StoredPosition;
  return { ...rest, task: { ...task, idleTime: quietTime } };
}

export function encodeNote({ input, changelog, commit, commits, flushed, skip }: OffsetNote): string {
  const note = { input, changelog, commit, commits, flushed };
  return JSON.stringify(skip ? { version: NOTE_VERSION, ...note, skip } : { version: 1, ...note });
}

/** Undefined for an offset that someone else set, as with Kafka's own tools. */
export function decodeNote(metadata: string): OffsetNote | undefined {
  if (!metadata.startsWith('{"version":')) return undefined;
  const { version, ...note } = JSON.parse(metadata) as OffsetNote & { version: number };
  checkVersion(version, NOTE_VERSION, "A committed offset");
  return note;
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
