import kafkajs from "kafkajs";
import { describe, expect, it } from "vitest";
import { runCli, STACK_FRAME } from "../support/cli.js";
import { atSecond, eventsOf } from "../support/inputs/notation.js";
import { Pipeline } from "../support/pipeline.js";
import { Service } from "../support/service.js";
import { until } from "../support/until.js";

async function growTopic(topic, count) {
  const admin = new kafkajs.Kafka({ brokers: process.env.KAFKA_BROKERS!.split(","), logLevel: 0 }).admin();
  await admin.connect();
  await admin.createPartitions({ topicPartitions: [{ topic, count }] });
  await until("the new partitions", async () => {
    const { topics } = await admin.fetchTopicMetadata({ topics: [topic] });
    return topics[0].partitions.length === count;
  });
  await admin.disconnect();
}

describe("changed settings", () => {
  it("a window added at a restart gives only what it saw whole, and a removed one stops", async () => {
    const pipeline = Pipeline.forThisTest(["--window", "10s", "--window", "1h/1s", "--idle", "off"]);
    const first = await pipeline.start();
    await pipeline.publish(eventsOf("A", "1@1 2@3"));
    await pipeline.wait();
    await first.stop();

    const second = new Service([
      "up",
      "--prefix",
      pipeline.prefix,
      "--window",
      "4s",
      "--window",
      "10s",
      "--idle",
      "off",
    ]);
    try {
      await pipeline.publish(eventsOf("A", "3@3.5 4@5 5@6"));
      const { windows } = await pipeline.finalResults();
      expect(windows.map(({ window, end, count }) => [window, end, count])).toEqual([
        ["1h/1s", atSecond(2), 1],
        ["4s", atSecond(8), 2],
        ["10s", atSecond(10), 5],
      ]);
    } finally {
      await second.stop();
    }
  });

  it("refuses a disagreeing instance and a changed internal topic, and follows a grown input", async () => {
    const pipeline = Pipeline.forThisTest(["--grace", "1s"]);
    const refusal = async (...args) => {
      const { code, stderr } = await runCli([...args, "--prefix", pipeline.prefix, "--port", "0"]);
      expect(code).toBe(1);
      expect(stderr).not.toMatch(STACK_FRAME);
      return stderr;
    };
    const up = await pipeline.start();
    expect(await refusal("windower", "--grace", "5s")).toContain("--grace is 5000 here and 1000 there");
    expect(await refusal("processor", "--partitions", "8")).toMatch(/has 4 partitions.* 8\..*pricestream reset/);

    await growTopic(pipeline.topic("prices"), 6);
    await pipeline.publishRaw([{ partition: 5, value: JSON.stringify(eventsOf("A", "10@1")[0]) }]);
    expect((await pipeline.finalResults()).changes).toMatchObject([{ key: "A", price: 10 }]);

    await growTopic(pipeline.topic("internal.moves"), 5);
    const { code, stderr } = await up.ended;
    expect(code).toBe(1);
    expect(stderr).toMatch(/internal\.moves has 5 partitions.*pricestream reset/);
  });
});
