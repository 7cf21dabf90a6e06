// A message on an internal topic: version:int8 value*
import { ByteReader } from "../../bytes/byte-reader.js";
import { readVersion } from "../../bytes/codec.js";
import type { Link } from "../stage/topics.js";

/** A message is closed once it is this long. That is about a millisecond of work for the stage that reads it. */
export const LINK_MESSAGE_BYTES = 48 * 1024;

export function readLinkMessage<T>(link: Link<T>, topic: string, bytes: Buffer, into: T[]): void {
  const reader = new ByteReader(bytes);
  readVersion(reader, link.codec, `A message on ${topic}`);
  while (reader.position < reader.end) into.push(link.codec.read(reader));
}
