import { keyBytes } from "../../../bytes/key-bytes.js";

const M = 0x5bd1e995;
const last = { key: "", hash: murmur2(keyBytes("").utf8) & 0x7fffffff };

/** The partition that Java's client gives a key: murmur2 of its UTF-8. */
export function partitionOf(key: string, partitionCount: number): number {
  return keyHash(key) % partitionCount;
}

export function partitionOfBytes(bytes: Buffer, partitionCount: number): number {
  const { buffer, byteOffset, length } = bytes;
  return (murmur2({ bytes, view: new DataView(buffer, byteOffset, length), length }) & 0x7fffffff) % partitionCount;
}

/** A 31-bit hash of the key. */
export function keyHash(key: string): number {
  // The last hash is cached, because the outputs of one event come in a row and have the same key.
  if (key !== last.key) {
    last.key = key;
    last.hash = murmur2(keyBytes(key).utf8) & 0x7fffffff;
  }
  return last.hash;
}

function murmur2({ bytes, view, length }: { bytes: Buffer; view: DataView; length: number }): number {
  let hash = 0x9747b28c ^ length;
  let at = 0;
  for (; at + 4 <= length; at += 4) {
    const word = Math.imul(view.getInt32(at, true), M);
    hash = Math.imul(hash, M) ^ Math.imul(word ^ (word >>> 24), M);
  }
  if (at < length) {
    for (let shift = 0; at < length; at++, shift += 8) hash ^= bytes[at] << shift;
    hash = Math.imul(hash, M);
  }
  hash = Math.imul(hash ^ (hash >>> 13), M);
  return hash ^ (hash >>> 15);
}
