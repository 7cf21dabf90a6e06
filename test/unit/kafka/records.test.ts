import { crc32c } from "@node-rs/crc32";
import fc from "fast-check";
import { Partitioners } from "kafkajs";
import { describe, expect, it } from "vitest";
import { BatchBuilder } from "../../../shared/clients/kafka/records/batch-builder.js";
import { At, Attribute } from "../../../shared/clients/kafka/records/batch-layout.js";
import { ChecksumError, readMessages, splitBatches } from "../../../shared/clients/kafka/records/batch-reader.js";
import { partitionOf } from "../../../shared/clients/kafka/records/partitioner.js";
import { TopicWriter } from "../../../shared/clients/kafka/topic-writer.js";
import { keyText, valueText } from "../../../shared/clients/kafka/records/message.js";
import { holds } from "../../support/property.js";

function batchesOf(records, maxBatchBytes = 1e6) {
  const builders = [];
  const writer = new TopicWriter({ topic: "t", partitionCount: 1, maxBatchBytes }, ({ builder }) =>
    builders.push(builder),
  );
  for (const [key, value, standard] of records) writer.writeText(key, value, standard);
  writer.closeAll();
  return builders;
}

function stored(builder, offset, producer = 1n, attributes = Attribute.transactional) {
  const bytes = Buffer.from(builder.finish({ producerId: producer, epoch: 0 }, 0, true));
  bytes.writeBigInt64BE(BigInt(offset));
  bytes.writeInt16BE(attributes, At.attributes);
  bytes.writeUInt32BE(crc32c(bytes.subarray(At.attributes)), At.crc);
  return bytes;
}

const record = (offset, producer, value, key = "k") => stored(batchesOf([[key, value]])[0], offset, producer);
const marker = (offset, producer, type) =>
  stored(
    batchesOf([[`\0\0\0${type === "abort" ? "\0" : "\x01"}`, ""]])[0],
    offset,
    producer,
    Attribute.transactional | Attribute.control,
  );
const messagesOf = (bytes, aborted = []) =>
  splitBatches(bytes, aborted).flatMap((batch) => (batch.bytes ? readMessages(batch.bytes, 0) : []));

it("reads back the records that it wrote, in batches within the topic's limit", () => {
  const text = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.constantFrom(63, 64, 8191, 8192).map((length) => "x".repeat(length)),
  );
  const records = fc.array(fc.tuple(fc.option(text), fc.option(text), fc.boolean()), { maxLength: 20 });
  holds(
    fc.property(records, (records) => {
      const batches = batchesOf(records, 40_000).map((builder) => stored(builder, 0));
      expect(batches.filter((batch) => batch.length > 40_000)).toEqual([]);
      expect(messagesOf(Buffer.concat(batches)).map((each) => [keyText(each), valueText(each), each.standard])).toEqual(
        records.map(([key, value, standard]) => [key, value, standard && value !== null]),
      );
    }),
  );
});

it("splits a batch into two with the same records", () => {
  const text = fc.option(fc.string({ unit: "binary" }));
  const recordsOf = (builder) =>
    messagesOf(stored(builder, 0)).map((each) => [keyText(each), valueText(each), each.standard]);
  holds(
    fc.property(fc.array(fc.tuple(text, text, fc.boolean()), { minLength: 2 }), (records) => {
      const [whole] = batchesOf(records);
      const expected = recordsOf(whole);
      const halves = whole.split().map(recordsOf);
      expect(halves.flat()).toEqual(expected);
      expect(halves[0]).toHaveLength(records.length >> 1);
    }),
  );
});

describe("a fetch", () => {
  it("leaves out aborted transactions that interleave", () => {
    const log = [
      ...[
        record(0, 1n, "A1"),
        record(1, 2n, "B1"),
        record(2, 1n, "A2"),
        marker(3, 2n, "abort"),
        marker(4, 1n, "abort"),
      ],
      ...[record(5, 1n, "A3", "\0\0\0\0"), record(6, 2n, "B2"), marker(7, 1n, "commit"), marker(8, 2n, "commit")],
    ];
    const aborted = [
      { producerId: 2n, firstOffset: 1 },
      { producerId: 1n, firstOffset: 0 },
    ];
    expect(messagesOf(Buffer.concat(log), aborted).map(valueText)).toEqual(["A3", "B2"]);
  });

  it("moves past a batch that compaction has emptied, and stops before one that is cut off", () => {
    const builder = BatchBuilder.take();
    const emptied = stored(builder, 10);
    emptied.writeInt32BE(4, At.lastOffsetDelta);
    emptied.writeUInt32BE(crc32c(emptied.subarray(At.attributes)), At.crc);
    const bytes = Buffer.concat([emptied, record(15, 1n, "cut").subarray(0, -1)]);
    expect(splitBatches(bytes, []).map(({ nextOffset }) => nextOffset)).toEqual([15]);
    expect(messagesOf(bytes)).toEqual([]);
  });

  it("fails on a changed byte", () => {
    const bytes = record(0, 1n, "value");
    bytes[bytes.length - 2] ^= 1;
    expect(() => splitBatches(bytes, [])).toThrow(ChecksumError);
  });
});

it("partitions keys as Java's client does", () => {
  const java = Partitioners.DefaultPartitioner();
  const partitionMetadata = Array.from({ length: 7 }, (_, partitionId) => ({ partitionId, leader: 0 }));
  holds(
    fc.property(
      fc.string({ unit: "binary", minLength: 1 }),
      (key) => partitionOf(key, 7) === java({ topic: "t", partitionMetadata, message: { key } }),
    ),
  );
});
