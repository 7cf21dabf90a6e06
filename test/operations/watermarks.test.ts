import { Pipeline as Library } from "pricestream";
import { expect, it, onTestFinished } from "vitest";
import { atSecond, eventsOf } from "../support/inputs/notation.js";
import { openTransaction } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";

const unkeyed = (events, partition) => events.map((event) => ({ partition, value: JSON.stringify(event) }));
const warningsOf = ({ stderr }) => stderr.split("\n").filter((line) => line.includes('"level":"warn"'));

it("a partition that cannot be read holds back only events with no Kafka key, and status names it", async () => {
  const pipeline = Pipeline.forThisTest(["--idle", "off"]);
  const up = await pipeline.start();
  const prices = async () => (await pipeline.read("changes")).map(({ price }) => price);
  const transaction = await openTransaction(pipeline.topic("prices"), unkeyed(eventsOf("A", "10@1"), 2));
  await pipeline.publishRaw([
    ...unkeyed(eventsOf("A", "11@2 12@3"), 0),
    { ...unkeyed(eventsOf("B", "50@9"), 0)[0], key: "B" },
  ]);
  await up.until("the keyed event", async () => (await prices()).length > 0);
  await up.until("the metric", async () => (await up.get("/metrics")).body.includes('values{stage="processor"} 2\n'));
  expect((await up.get("/metrics")).body).toContain(
    `pricestream_watermark_timestamp_seconds{stage="processor"} ${atSecond(2) / 1000}\n`,
  );
  expect(JSON.parse(await pipeline.command(["status", "--json"])).stages[1]).toMatchObject({
    watermark: atSecond(2),
    waiting: 2,
    heldBy: { stage: "intake", topic: pipeline.topic("prices"), partition: 2, cause: "unfinished input" },
  });
  expect(await pipeline.command(["status"])).toMatch(
    /processor +\S+Z +2\n.*held back by \S+\.prices\/2, which the intake/s,
  );
  expect(await prices()).toEqual([50]);

  await transaction.commit();
  await pipeline.wait();
  expect((await prices()).filter((price) => price < 50)).toEqual([10, 11, 12]);
  const { stages } = JSON.parse(await pipeline.command(["status", "--json"]));
  expect(stages[1]).toMatchObject({ watermark: atSecond(9), waiting: 0, heldBy: null });
});

it("a burst of late events gives one warning, and so do future events that Kafka agrees with", async () => {
  const pipeline = Pipeline.forThisTest(["--idle", "off"]);
  const up = await pipeline.start();
  const future = (key, timestamp) => ({ key, timestamp, value: JSON.stringify({ price: 1, time: Date.now() + 6e5 }) });
  await pipeline.publish(eventsOf("A", "10@30 11@1 12@2 13@3"));
  await pipeline.publishRaw([future("WRONG", String(Date.now()))]);
  await pipeline.wait();
  expect(warningsOf(up)).toEqual([expect.stringMatching(/too late.*29000 ms behind.*out of order/)]);

  await pipeline.publishRaw(["B", "C"].map((key) => future(key, String(Date.now() + 6e5))));
  await pipeline.wait();
  expect(warningsOf(up).slice(1)).toEqual([expect.stringContaining("Our clock may be behind")]);
});

it("the library sends with the key and to the partition that it is given", async () => {
  const { prefix } = Pipeline.forThisTest();
  const app = new Library("ahead");
  const sink = app
    .source("in")
    .mapPartitions({ open: (partition) => partition, map: (_, partition, { key }) => `${key} ${partition}` })
    .to("out");
  const running = await app.start({ prefix });
  onTestFinished(() => running.stop());
  await running.send("in", [1], { key: "A", partition: 3 });
  expect(await running.read(sink)).toEqual(["A 3"]);
});
