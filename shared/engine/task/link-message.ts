// A message on an internal topic:
//
//   message = version:int8 value*  |  MARKER:int8 version:int8 marker
import { ByteReader } from "../../bytes/byte-reader.js";
import { ByteWriter } from "../../bytes/byte-writer.js";
import { readVersion, versionOf } from "../../bytes/codec.js";
import type { Link } from "../stage/topics.js";
import { type Marker, markerCodec } from "../time/frontier.js";

/** A message is closed once it is this long. That is about a millisecond of work for the stage that reads it. */
export const LINK_MESSAGE_BYTES = 48 * 1024;
/** No format has this version. */
const MARKER = 0xff;

export function readLinkMessage<T>(link: Link<T>, topic: string, bytes: Buffer, into: T[]): void {
  const reader = new ByteReader(bytes);
  readVersion(reader, link.codec, `A message on ${topic}`);
  while (reader.position < reader.end) into.push(link.codec.read(reader));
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
