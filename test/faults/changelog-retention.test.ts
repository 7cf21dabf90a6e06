import { Redis } from "ioredis";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { eventsOf } from "../support/inputs/notation.js";
import { asAdmin, configureTopic, createTopic } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { startBroker } from "../support/servers/brokers.js";
import { until } from "../support/until.js";

let kafka: Awaited<ReturnType<typeof startBroker>>;
beforeAll(async () => {
  kafka = await startBroker({ "log.retention.check.interval.ms": 200, "log.initial.task.delay.ms": 0 });
});
afterAll(() => kafka.server.stop());

const newPipeline = () => Pipeline.forThisTest(["--partitions", "1"], { KAFKA_BROKERS: kafka.address });

it.for([
  ["internal.processor-changelog", {}, /has cleanup.policy=delete and retention.ms=\d+.*Set cleanup.policy=compact/],
  ["internal.intake-changelog", { "cleanup.policy": "compact,delete" }, /compact,delete and retention.ms/],
  ["internal.events", { "cleanup.policy": "compact" }, /no keys. Set cleanup.policy=delete/],
] as const)("a start is refused when %s exists with the settings %j", async ([name, config, message]) => {
  const pipeline = newPipeline();
  await createTopic(pipeline.topic(name), 1, config, kafka.address);
  const line = await pipeline.spawn().failure();
  expect(line).toContain(pipeline.topic(name));
  expect(line).toMatch(message);
});

it("settings that lose no state are only warned of", async () => {
  const pipeline = newPipeline();
  for (const name of ["internal.events", "reference"]) await createTopic(pipeline.topic(name), 1, {}, kafka.address);
  await createTopic(pipeline.topic("internal.ranker-changelog"), 1, { "retention.ms": "-1" }, kafka.address);
  const { stderr } = await pipeline.start();
  expect(stderr).toMatch(/"warn".*internal.events has .*Set retention.ms=-1/);
  expect(stderr).toMatch(/"warn".*reference has .*Set cleanup.policy=compact/);
  expect(stderr).toMatch(/"warn".*ranker-changelog has .*grows for ever/);
});

/** Prices 10 and 20 are committed, and then retention empties the changelog. Its settings are mended afterwards. */
async function afterRetention() {
  const pipeline = newPipeline();
  const [changelog, key] = [pipeline.topic("internal.processor-changelog"), `${pipeline.prefix}:processor:0`];
  const redis = new Redis(process.env.REDIS_URL!);
  onTestFinished(() => redis.disconnect());
  const up = await pipeline.start();
  await pipeline.publish(eventsOf("A", "10@1"));
  const snapshot = await until(
    "the first price in Redis",
    async () => (await redis.hexists(key, "sA")) && redis.dumpBuffer(key),
  );
  await pipeline.publish(eventsOf("A", "20@2"));
  await pipeline.wait();
  await up.stop();

  await configureTopic(changelog, { "cleanup.policy": "delete", "retention.ms": "1" }, kafka.address);
  await until("retention", async () => {
    const [{ low, high }] = await asAdmin((admin) => admin.fetchTopicOffsets(changelog), kafka.address);
    return low === high;
  });
  await configureTopic(changelog, { "cleanup.policy": "compact" }, kafka.address);
  await pipeline.publish(eventsOf("A", "21@3"));
  return { pipeline, rollBack: () => redis.restore(key, 0, snapshot, "REPLACE") };
}

it("a replay that meets deleted offsets stops the stage, also when the group's offsets have expired", async () => {
  const { pipeline, rollBack } = await afterRetention();
  for (const expires of [false, true]) {
    await rollBack();
    if (expires) await asAdmin((admin) => admin.deleteGroups([`${pipeline.prefix}.processor`]), kafka.address);
    expect(await pipeline.spawn().failure()).toMatch(
      /processor-changelog\/0 .*Kafka has deleted its first \d+ offsets/,
    );
  }
  expect((await pipeline.read("changes")).map(({ previous }) => previous)).toEqual([null, 10]);
});

it("a Redis that has the last commit needs none of the deleted offsets", async () => {
  const { pipeline } = await afterRetention();
  await pipeline.start();
  await pipeline.wait();
  expect((await pipeline.read("changes")).map(({ previous }) => previous)).toEqual([null, 10, 20]);
});
