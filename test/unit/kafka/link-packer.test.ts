import fc from "fast-check";
import { expect, it } from "vitest";
import { readMessages } from "../../../shared/clients/kafka/records/batch-reader.js";
import { partitionOf } from "../../../shared/clients/kafka/records/partitioner.js";
import { KafkaOutbox } from "../../../shared/engine/kafka/commit/kafka-outbox.js";
import { LINK_MESSAGE_BYTES, readLinkMessage } from "../../../shared/engine/task/link-message.js";
import { holds } from "../../support/property.js";

const PADDING = "x".repeat(500);
const codec = {
  write: (writer, value) => writer.text(`${value.key} ${value.number} ${PADDING}`),
  read(reader) {
    const [key, number] = reader.text().split(" ");
    return { key, number: Number(number) };
  },
};

/** Sends commits of the given sizes, and returns what each commit's reader gets, by partition. */
function through({ regroupsKeys, partitionCount, keys, commits }) {
  const link = { kind: "link", name: "t", codec, regroupsKeys };
  const outbox = new KafkaOutbox([{ topic: "t", partitionCount, maxBatchBytes: 1e6 }]);
  const emit = outbox.linkEmitter("t", link);
  let number = 0;
  return commits.map((length) => {
    const sent = Array.from({ length }, () => ({ key: `k${number % keys}`, number: number++ }));
    for (const value of sent) emit(value.key, value);
    const partitions = Array.from({ length: partitionCount }, () => []);
    for (const { partition, builder } of outbox.takeAll()) {
      const batch = builder.finish({ producerId: 1n, epoch: 0 }, 0, true);
      for (const { bytes, valueStart, valueEnd } of readMessages(batch, 0)) {
        expect(valueEnd - valueStart).toBeLessThan(LINK_MESSAGE_BYTES + 2 * PADDING.length);
        readLinkMessage(link, "t", bytes.subarray(valueStart, valueEnd), partitions[partition]);
      }
    }
    return partitions.map((got, partition) => ({
      got,
      sent: sent.filter(({ key }) => partitionOf(key, partitionCount) === partition),
    }));
  });
}

const shapes = {
  partitionCount: fc.constantFrom(1, 3, 4, 600),
  keys: fc.integer({ min: 1, max: 300 }),
  commits: fc.array(fc.nat(1500), { minLength: 1, maxLength: 3 }),
};
const byKey = (values) => values.toSorted((a, b) => a.key.localeCompare(b.key));

it("delivers each value in its own commit, in order, or in its key's order where keys may be regrouped", () => {
  holds(
    fc.property(fc.record({ ...shapes, regroupsKeys: fc.boolean() }), (shape) => {
      const view = shape.regroupsKeys ? byKey : (values) => values;
      for (const { got, sent } of through(shape).flat()) expect(view(got)).toEqual(view(sent));
    }),
    40,
  );
});

it("brings a key's values together in a large commit, and leaves a small one in order", () => {
  const [[large], [small]] = through({ regroupsKeys: true, partitionCount: 1, keys: 20, commits: [1500, 60] });
  const changesOfKey = large.got.filter(({ key }, i) => key !== large.got[i - 1]?.key).length;
  expect(changesOfKey).toBeLessThan(300);
  expect(small.got).toEqual(small.sent);
});

it("makes no message too large for its topic out of values that each fit", () => {
  const maxBatchBytes = 32 * 1024;
  const link = { kind: "link", name: "t", codec: { write: (w, text) => w.text(text), read: (r) => r.text() } };
  holds(
    fc.property(fc.array(fc.nat(maxBatchBytes - 100), { size: "+1" }), (lengths) => {
      const outbox = new KafkaOutbox([{ topic: "t", partitionCount: 1, maxBatchBytes }]);
      const emit = outbox.linkEmitter("t", link);
      for (const length of lengths) emit("k", "x".repeat(length));
      const got = [];
      for (const { builder } of outbox.takeAll()) {
        for (const { bytes, valueStart, valueEnd } of readMessages(
          builder.finish({ producerId: 1n, epoch: 0 }, 0, true),
          0,
        )) {
          expect(valueEnd - valueStart).toBeLessThan(maxBatchBytes - 90);
          readLinkMessage(link, "t", bytes.subarray(valueStart, valueEnd), got);
        }
      }
      expect(got.map(({ length }) => length)).toEqual(lengths);
    }),
    40,
  );
});
