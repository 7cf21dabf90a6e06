// A message on an internal topic:
//
//   message = version:int8 value*  |  RUNS:int8 version:int8 run*  |  MARKER:int8 version:int8 marker
import { ByteReader } from "../../bytes/byte-reader.js";
import { ByteWriter } from "../../bytes/byte-writer.js";
import { readVersion, versionOf } from "../../bytes/codec.js";
import { checkVersion } from "../../bytes/format-version.js";
import { type Columns, Rows, Run } from "../stage/runs.js";
import type { Link } from "../stage/topics.js";
import { type Marker, markerCodec } from "../time/frontier.js";
import { RunCodec } from "./run-codec.js";

/** A message is closed once it is this long. That is about a millisecond of work for the stage that reads it. */
export const LINK_MESSAGE_BYTES = 48 * 1024;
/** No format has these versions. */
const RUNS = 0xfe;
const MARKER = 0xff;

/** What is stepped together: either single values, or runs whose rows follow each other from row 0 on. */
export type Slice<T = unknown> = T[] | Run[];

export function holdsRuns(slice: readonly unknown[]): slice is Run[] {
  return slice[0] instanceof Run;
}

export function countValues(slice: readonly unknown[]): number {
  return holdsRuns(slice) ? slice[slice.length - 1].end : slice.length;
}

/** Whether the message can be added to the slice. */
export function continues(slice: Slice, bytes: Buffer): boolean {
  return slice.length === 0 || holdsRuns(slice) === (bytes[0] === RUNS);
}

/** Runs are put in `rows`, which must be the same for the whole slice. */
export function readLinkMessage<T>(link: Link<T>, topic: string, bytes: Buffer, into: Slice<T>, rows?: Rows): void {
  const { columns } = link;
  if (bytes[0] === RUNS && columns)
    return readRuns(columns, topic, bytes, into as Run[], rows ?? new Rows(columns.names));
  const reader = new ByteReader(bytes);
  readVersion(reader, link.codec, `A message on ${topic}`);
  while (reader.position < reader.end) (into as T[]).push(link.codec.read(reader));
}

function readRuns(columns: Columns<unknown>, topic: string, bytes: Buffer, into: Run[], rows: Rows): void {
  checkVersion(bytes[1], columns.version, `A message of runs on ${topic}`);
  const codec = new RunCodec(columns, bytes[1]);
  const reader = new ByteReader(bytes, 2);
  for (let start = into.at(-1)?.end ?? 0; reader.position < reader.end; start = into[into.length - 1].end) {
    into.push(codec.read(reader, rows, start));
  }
}

/** Starts a message of runs, and returns what writes them. */
export function startRuns(writer: ByteWriter, columns: Columns<unknown>): RunCodec {
  writer.int8(RUNS);
  writer.int8(columns.version);
  return new RunCodec(columns);
}

/** Undefined for a message of values. */
export function readMarker(topic: string, bytes: Buffer): Marker | undefined {
  if (bytes[0] !== MARKER) return undefined;
  const reader = new ByteReader(bytes, 1);
  readVersion(reader, markerCodec, `A marker on ${topic}`);
  return markerCodec.read(reader);
}

export function markerMessage(marker: Marker): Buffer {
  const writer = new ByteWriter(32);
  writer.int8(MARKER);
  writer.int8(versionOf(markerCodec));
  markerCodec.write(writer, marker);
  return writer.written();
}
