import { gzipSync } from "node:zlib";
import zstd from "@bokuweb/zstd-wasm";
import { crc32c } from "@node-rs/crc32";
import fc from "fast-check";
import { compressFrameSync } from "lz4-napi";
import { compressSync } from "snappy";
import { describe, expect, it } from "vitest";
import { BatchBuilder } from "../../../shared/clients/kafka/records/batch-builder.js";
import { At } from "../../../shared/clients/kafka/records/batch-layout.js";
import {
  ChecksumError,
  MAX_BATCH_RECORDS,
  readMessages,
  splitBatches,
  UnreadableBatch,
} from "../../../shared/clients/kafka/records/batch-reader.js";
import {
  decompress,
  MAX_DECOMPRESSED_BYTES,
  TooLargeBatch,
} from "../../../shared/clients/kafka/records/compression.js";
import { valueText } from "../../../shared/clients/kafka/records/message.js";
import { damaged } from "../../support/inputs/damaged.js";
import { holds } from "../../support/property.js";

const MB = 1024 * 1024;
const hex = (text) => Buffer.from(text, "hex");
const repeated = (bytes, times) => Buffer.concat(Array(times).fill(bytes));
const int32 = (value) => hex(value.toString(16).padStart(8, "0"));
const xerial = (...blocks) =>
  Buffer.concat([hex("82534e41505059000000000100000001"), ...blocks.flatMap((block) => [int32(block.length), block])]);

const CODECS = [
  ["none", 0, (bytes) => bytes],
  ["gzip", 1, gzipSync],
  ["snappy", 2, compressSync],
  ["framed snappy", 2, (bytes) => xerial(compressSync(bytes.subarray(0, 50)), compressSync(bytes.subarray(50)))],
  ["lz4", 3, compressFrameSync],
  ["zstd", 4, (bytes) => Buffer.from(zstd.compress(bytes, 3))],
];
const VALUES = Array.from({ length: 20 }, (_, n) => `{"price":${n * n}}`);

function sealed(batch) {
  if (batch.length < At.records) return batch;
  batch.writeInt32BE(batch.length - At.leaderEpoch, At.length);
  batch.writeUInt32BE(crc32c(batch.subarray(At.attributes)), At.crc);
  return batch;
}

function batchOf(codec, compress) {
  const builder = BatchBuilder.take();
  for (const value of VALUES) {
    builder.begin("X");
    builder.writer.utf8(value);
    builder.end(value.length % 2 === 0);
  }
  const plain = builder.finish({ producerId: 1n, epoch: 0 }, 0, false);
  const batch = Buffer.concat([plain.subarray(0, At.records), compress(plain.subarray(At.records))]);
  batch.writeInt16BE(codec, At.attributes);
  return sealed(batch.fill(0, At.baseTimestamp, At.producerId));
}

const messagesOf = (bytes) =>
  splitBatches(bytes, []).flatMap((batch) => (batch.bytes ? readMessages(batch.bytes, 0) : []));

describe.each(CODECS)("a batch with %s", (_, codec, compress) => {
  const batch = batchOf(codec, compress);

  it("is read", () => expect(messagesOf(batch).map(valueText)).toEqual(VALUES));

  it("gives messages or one of two errors when damaged, also under a right CRC", () => {
    const survives = (bytes, repair) => {
      try {
        return messagesOf(repair ? sealed(bytes) : bytes).every(
          (each) =>
            each.keyStart <= each.keyEnd && each.valueStart <= each.valueEnd && each.valueEnd <= each.bytes.length,
        );
      } catch (error) {
        return error instanceof UnreadableBatch || error instanceof ChecksumError;
      }
    };
    holds(fc.property(damaged(batch), fc.nat(4), survives), 1000);
  });
});

describe("a bomb", () => {
  const zeros = Buffer.alloc(MB);
  const times = MAX_DECOMPRESSED_BYTES / MB + 1;
  const lz4 = compressFrameSync(zeros);
  const lz4Of = (megabytes) => Buffer.concat([lz4.subarray(0, 7), repeated(lz4.subarray(7, -4), megabytes), int32(0)]);
  // Each block is 128 KB of one byte.
  const zstdOf = (header, blocks) =>
    Buffer.concat([hex(`28b52ffd${header}`), repeated(hex("02001061"), blocks), hex("010000")]);

  it.each([
    ["gzip", 1, () => repeated(gzipSync(zeros), times)],
    ["snappy", 2, () => hex("ffffffff0f00")],
    ["framed snappy", 2, () => xerial(...Array(times).fill(compressSync(zeros)))],
    ["lz4", 3, () => lz4Of(times)],
    ["zstd", 4, () => zstdOf("0058", 200_000)],
    ["zstd with a window of 1 GB", 4, () => zstdOf("00a0", 200_000)],
  ])("in %s is refused", (_, codec, make) => expect(() => decompress(codec, make())).toThrow(TooLargeBatch));

  it("is not taken for what merely compresses well", () => {
    expect(decompress(3, lz4Of(3)).length).toBe(3 * MB);
    expect(decompress(4, zstdOf("00a0", 24)).length).toBe(3 * MB);
  });

  it("is not believed when a zstd header only claims a size or a window", () => {
    expect(() => decompress(4, zstdOf("a000000070", 1))).toThrow("zstd is broken");
    expect(() => decompress(4, zstdOf("00f8", 1))).toThrow("zstd is broken");
  });

  it("of tiny records is refused before any is read", () => {
    const count = 5 * MAX_BATCH_RECORDS;
    const batch = batchOf(1, () => repeated(gzipSync(Buffer.alloc(7 * 1e5, hex("0c000000010100"))), count / 1e5));
    batch.writeInt32BE(count, At.count);
    expect(() => messagesOf(sealed(batch))).toThrow(`more than ${MAX_BATCH_RECORDS} records`);
  });
});
