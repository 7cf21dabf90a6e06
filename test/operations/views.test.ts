import { expect, it, onTestFinished } from "vitest";
import { Cluster } from "../../shared/clients/kafka/cluster.js";
import { readBackwards } from "../../shared/clients/kafka/read-backwards.js";
import { parseBrokers } from "../../shared/clients/addresses.js";
import { publishBulk } from "../support/bulk.js";
import { requiredVariable } from "../support/environment.js";
import { eventsOf } from "../support/inputs/notation.js";
import { createTopic, removeTopics } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { removeRedisKeys } from "../support/redis-keys.js";
import { startRedis } from "../support/servers/redis.js";
import { expectedViews } from "../support/verifier/views.js";
import { readViews, untilViewsAre } from "../support/views.js";

const FLAGS = ["--candles", "1s", "--idle", "off"];

it("a new --keep-candles applies to old candles, and `reset` removes the views once they are stopped", async () => {
  const pipeline = Pipeline.forThisTest(FLAGS);
  const up = await pipeline.start(["up", "--keep-candles", "2"]);
  await pipeline.publish(eventsOf("A", "1@1 2@2 3@3 4@4 5@5"));
  const results = await pipeline.finalResults();
  await untilViewsAre(expectedViews(results, 2), pipeline.prefix);
  await up.stop();

  const views = await pipeline.start(["views", "--keep-candles", "4"]);
  expect(await readViews(pipeline.prefix)).toEqual(expectedViews(results, 4));
  await expect(pipeline.command(["reset", "--yes"])).rejects.toThrow(`running in ${pipeline.prefix}.views`);
  await views.stop();
  const fewer = await pipeline.start(["views", "--keep-candles", "1"]);
  expect(await readViews(pipeline.prefix)).toEqual(expectedViews(results, 1));
  expect(fewer.stderr).toContain("--keep-candles was 4, and is now 1");
  await fewer.stop();
  await pipeline.command(["reset", "--yes"]);
  expect(await removeRedisKeys(pipeline.prefix)).toBe(0);
});

it("views of topics that were deleted do not outlive them", async () => {
  const pipeline = Pipeline.forThisTest(FLAGS);
  const up = await pipeline.start(["up", "--no-views"]);
  await pipeline.start("views");
  await pipeline.publish(eventsOf("OLD", "1@1 2@2 3@3"));
  await untilViewsAre(expectedViews(await pipeline.finalResults()), pipeline.prefix);
  await up.stop();
  await removeTopics(pipeline.prefix);

  await pipeline.start(["up", "--no-views"]);
  await pipeline.publish(eventsOf("NEW", "1@1"));
  await untilViewsAre(expectedViews(await pipeline.finalResults()), pipeline.prefix);
});

it("`up` goes on, and says why, if Redis refuses the commands of the views", async () => {
  const redis = await startRedis();
  onTestFinished(() => redis.server.stop());
  await redis.call("ACL", "SETUSER", "default", "-zadd", "-scan");
  const pipeline = Pipeline.forThisTest(FLAGS, { REDIS_URL: redis.url });
  const up = await pipeline.start();
  await pipeline.publish(eventsOf("A", "1@1 2@3"));
  await up.logs(/The views have stopped.*ZADD/);
  await pipeline.publish(eventsOf("A", "3@5"));
  expect((await pipeline.finalResults()).stats.at(-1)).toMatchObject({ count: 3 });
  expect(await pipeline.spawn("views").failure()).toContain("ZADD");
  await up.stop();
  await pipeline.command(["reset", "--yes"]);
});

it("a partition is read backwards, with each message once", async () => {
  const topic = Pipeline.forThisTest().topic("long");
  await createTopic(topic, 1);
  await publishBulk(topic, 60_000, (i) => ({ key: "A", price: i }));
  const offsets = [];
  await Cluster.during({ brokers: parseBrokers(requiredVariable("KAFKA_BROKERS")) }, async (cluster) => {
    for await (const messages of readBackwards(cluster, { topic, partition: 0, offset: 7 }, 59_990)) {
      for (const { offset } of messages) offsets.push(offset);
    }
  });
  expect(offsets).toEqual(Array.from({ length: 59_983 }, (_, i) => 59_989 - i));
});
