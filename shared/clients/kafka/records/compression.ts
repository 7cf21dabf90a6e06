import { createRequire } from "node:module";
import { gunzipSync, gzipSync } from "node:zlib";
import { ByteReader } from "../../../bytes/byte-reader.js";
import { messageOf } from "../../../process/errors.js";
import type { Compression } from "../kafka-config.js";
import { zstd } from "./zstd.js";

export const MAX_DECOMPRESSED_BYTES = 128 * 1024 * 1024;

// The native libraries load on first use. Most streams need at most one, and each thread would have to load them all.
const require = createRequire(import.meta.url);
const XERIAL_MAGIC = Buffer.from("\x82SNAPPY\0", "latin1");
const XERIAL_VERSIONS = Buffer.from("0000000100000001", "hex");
const LZ4_MAGIC = 0x184d2204;
const EMPTY_ZSTD_FRAME = Buffer.from("28b52ffd0000010000", "hex");
const ZSTD_NEEDS_ROOM = "-70";
// On our results, the usual levels (6 and 3) save only 13% and 5% more, for 3 and 1.3 times the CPU.
const GZIP_LEVEL = 2;
const ZSTD_LEVEL = 1;

export class TooLargeBatch extends Error {
  constructor(limit = `${MAX_DECOMPRESSED_BYTES >> 20} MB once decompressed`) {
    super(`it holds more than ${limit}`);
  }
}

export function compress(compression: Exclude<Compression, "none">, bytes: Buffer): Uint8Array {
  switch (compression) {
    case "gzip":
      return gzipSync(bytes, { level: GZIP_LEVEL });
    case "snappy":
      return snappy(bytes);
    case "lz4":
      // Java reads only frames of independent blocks, which is what this library writes.
      return (require("lz4-napi") as typeof import("lz4-napi")).compressFrameSync(bytes);
    case "zstd":
      return zstd.compress(bytes, ZSTD_LEVEL);
  }
}

export function decompress(codec: number, bytes: Buffer): Buffer {
  switch (codec) {
    case 1:
      return gunzip(bytes);
    case 2:
      return unsnappy(bytes);
    case 3:
      return unlz4(bytes);
    case 4:
      return unzstd(bytes);
    default:
      throw new Error(`compression ${codec} is not known`);
  }
}

function gunzip(bytes: Buffer): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_DECOMPRESSED_BYTES });
  } catch (error) {
    throw error instanceof RangeError ? new TooLargeBatch() : error;
  }
}

/** One block in xerial's framing, which both Java's client and librdkafka read. */
function snappy(bytes: Buffer): Buffer {
  const block = (require("snappy") as typeof import("snappy")).compressSync(bytes);
  const length = Buffer.alloc(4);
  length.writeInt32BE(block.length);
  return Buffer.concat([XERIAL_MAGIC, XERIAL_VERSIONS, length, block]);
}

/** librdkafka sends one raw block; Java's client sends xerial's framing: magic, two versions, (length block)*. */
function unsnappy(bytes: Buffer): Buffer {
  const { uncompressSync } = require("snappy") as typeof import("snappy");
  const blocks: Buffer[] = [];
  if (bytes.subarray(0, 8).equals(XERIAL_MAGIC)) {
    for (const reader = new ByteReader(bytes, 16); reader.position < reader.end;)
      blocks.push(reader.raw(reader.int32()));
  } else {
    blocks.push(bytes);
  }
  // Each block starts with its decompressed length.
  checkSize(blocks.reduce((sum, block) => sum + new ByteReader(block).uvarint(), 0));
  return Buffer.concat(blocks.map((block) => uncompressSync(block, { asBuffer: true }) as Buffer));
}

function unlz4(bytes: Buffer): Buffer {
  const { decompressFrameSync } = require("lz4-napi") as typeof import("lz4-napi");
  if (bytes.length < 4 || bytes.readUInt32LE() !== LZ4_MAGIC) throw new Error("it is no LZ4 frame");
  // The library has no limit of its own. LZ4 expands at most 255 times, so only a long frame needs measuring.
  if (bytes.length * 255 > MAX_DECOMPRESSED_BYTES) checkSize(lz4FrameSize(bytes));
  return decompressFrameSync(bytes);
}

/** Adds up the lengths in the frame's sequences, without decompressing them. */
function lz4FrameSize(bytes: Buffer): number {
  const flags = bytes[4];
  const reader = new ByteReader(bytes, 7 + (flags & 0x08 ? 8 : 0) + (flags & 0x01 ? 4 : 0));
  const length = (nibble: number): number => {
    let total = nibble;
    for (let more = nibble === 15; more;) {
      const byte = bytes[reader.skip(1)];
      total += byte;
      more = byte === 255;
    }
    return total;
  };
  let size = 0;
  for (let header; (header = bytes.readUInt32LE(reader.skip(4))) !== 0;) {
    const end = reader.position + (header & 0x7fffffff);
    const isRaw = header >>> 31 === 1;
    if (isRaw) size += end - reader.position;
    while (!isRaw && reader.position < end) {
      const token = bytes[reader.skip(1)];
      const literals = length(token >> 4);
      size += literals;
      if (reader.skip(literals) + literals >= end) break;
      reader.skip(2);
      size += length(token & 15) + 4;
    }
    reader.skip(end - reader.position + (flags & 0x10 ? 4 : 0));
  }
  return size;
}

/**
 * Uses zstd's own decoder. It writes to one buffer, so it needs no window, whatever size the header asks for. The
 * JavaScript decoder fzstd allocates the window and copies it for every block, so a small batch can take hours.
 */
function unzstd(bytes: Buffer): Buffer {
  // The library allocates whatever size the first frame declares, and uses our size only if it declares none. So an
  // empty frame with no declared size goes first.
  const frames = Buffer.concat([EMPTY_ZSTD_FRAME, bytes]);
  for (let room = Math.max(bytes.length * 16, 1024 * 1024); ; room *= 8) {
    try {
      const output = zstd.decompress(frames, { defaultHeapSize: Math.min(room, MAX_DECOMPRESSED_BYTES) });
      return Buffer.from(output.buffer, output.byteOffset, output.length);
    } catch (error) {
      const code = /-\d+$/.exec(messageOf(error))?.[0];
      if (code !== ZSTD_NEEDS_ROOM) throw new Error(`its zstd is broken (error ${code})`, { cause: error });
      if (room >= MAX_DECOMPRESSED_BYTES) throw new TooLargeBatch();
    }
  }
}

function checkSize(size: number): void {
  if (size > MAX_DECOMPRESSED_BYTES) throw new TooLargeBatch();
}
