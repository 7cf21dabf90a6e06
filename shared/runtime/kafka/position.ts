import { checkVersion } from "../../bytes/format-version.js";
import type { TopicPartition } from "../../kafka/protocol/by-topic.js";
import type { TaskProgress } from "../task-runner.js";

const POSITION_VERSION = 1;
const NOTE_VERSION = 1;

/** How far a partition has got. It is the last record of every commit in the changelog, and a field in Redis. */
export interface Position extends OffsetNote {
  /** The next message to read, and how many of the inputs from there on are done already. */
  readonly offset: number;
  readonly skip: number;
  /** Of the input, when the state was written. Another count would send keys to other partitions. */
  readonly partitionCount: number;
  readonly task: TaskProgress;
}

/** What goes with the group's committed offset, for those who watch the stage from outside. */
export interface OffsetNote {
  /** The id of the input topic. An offset means nothing in another topic of the same name. */
  readonly input: string;
  /** Tells whether a commit whose answer was lost took place. */
  readonly commit: string;
  readonly flushed: number;
}

export function positionField({ topic, partition }: TopicPartition): string {
  return `#position:${topic}/${partition}`;
}

export function encodePosition(position: Position): Buffer {
  return Buffer.concat([Buffer.of(POSITION_VERSION), Buffer.from(JSON.stringify(position))]);
}

export function decodePosition(bytes: Buffer, place: string): Position {
  checkVersion(bytes[0], POSITION_VERSION, place);
  return JSON.parse(bytes.toString("utf8", 1)) as Position;
}

export function encodeNote({ input, commit, flushed }: OffsetNote): string {
  return JSON.stringify({ version: NOTE_VERSION, input, commit, flushed });
}

/** Undefined for an offset that someone else set, as with Kafka's own tools. */
export function decodeNote(metadata: string): OffsetNote | undefined {
  if (!metadata.startsWith('{"version":')) return undefined;
  const note = JSON.parse(metadata) as OffsetNote & { version: number };
  checkVersion(note.version, NOTE_VERSION, "A committed offset");
  return note;
}
