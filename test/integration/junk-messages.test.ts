import { expect, it } from "vitest";
import { Pipeline } from "../support/pipeline.js";

/** A broker's default limit on a batch, less the batch's header and the record's. */
const LARGEST_VALUE_BYTES = 1_048_588 - 61 - 11;

it("junk among the events loses none, and every message is counted", async () => {
  const pipeline = Pipeline.forThisTest(["--partitions", "1"]);
  const [intake] = await Promise.all([pipeline.start("intake"), pipeline.start("processor")]);
  const good = (price) => JSON.stringify({ key: "A", price, time: 1_700_000_000 + price });
  const junk = [
    '{"key":"A","price":',
    Buffer.from([0, 0xff, 0xfe, 0x80]),
    null,
    "",
    "[".repeat(100_000),
    '{"a":'.repeat(100_000),
  ];
  await pipeline.publishRaw(junk.flatMap((value, n) => [{ value }, { value: good(n) }]));
  await expect(pipeline.publishRaw([{ value: "x".repeat(LARGEST_VALUE_BYTES + 1) }])).rejects.toThrow("larger");
  for (const value of ["x".repeat(LARGEST_VALUE_BYTES), good(6).padEnd(LARGEST_VALUE_BYTES), good(7)]) {
    await pipeline.publishRaw([{ value }]);
  }

  await intake.hasTaken(8);
  expect([
    await intake.eventsTotal("valid"),
    await intake.eventsTotal("blank"),
    await intake.eventsTotal("rejected"),
  ]).toEqual([8, 2, 5]);
  const prices = async () => (await pipeline.read("changes")).map(({ price }) => price);
  await expect.poll(prices, { timeout: 30_000 }).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
  const reasons = (await pipeline.read("rejects")).map(({ reason }) => reason);
  expect(reasons).toEqual(["invalid-json", "invalid-json", "too-large", "too-large", "invalid-json"]);
});
