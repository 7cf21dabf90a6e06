import { expect, it } from "vitest";
import { prepare } from "../../shared/engine/kafka/admin/prepare.js";
import { pricePipeline } from "../../services/cli/pipeline.js";
import { COMMON_SETTINGS } from "../../services/cli/settings/common-settings.js";
import { serversOf } from "../../services/cli/settings/server-settings.js";
import { readSettings } from "../../services/cli/settings/setting.js";
import { createLog } from "../../shared/process/log.js";
import { asAdmin, createTopic } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { until } from "../support/until.js";

const NOW = Math.floor(Date.now() / 1000) * 1000;

/** Each price has a key of its own. */
const message = (price, partition, timestamp = Date.now()) => ({
  key: `K${price}`,
  value: JSON.stringify({ price, time: 1000 }),
  partition,
  timestamp,
});

async function pricesOf(pipeline) {
  await pipeline.wait();
  return (await pipeline.read("changes")).map(({ price }) => price).sort();
}

async function withOldInput(flags) {
  const pipeline = Pipeline.forThisTest(["--partitions", "1", "--no-views", ...flags]);
  await createTopic(pipeline.topic("prices"), 2);
  await pipeline.publishRaw([message(1, 0, NOW - 60_000), message(2, 1, NOW - 60_000)]);
  await pipeline.publishRaw([message(3, 0, NOW - 30_000)]);
  return pipeline;
}

it("--from latest skips only what came before the first start, and acts again after a reset", async () => {
  const pipeline = await withOldInput(["--from", "latest"]);
  const topic = pipeline.topic("prices");
  await createTopic(pipeline.topic("internal.intake-changelog"), 1, { "cleanup.policy": "compact" });
  const up = await pipeline.start();
  await pipeline.flushAndWait();
  expect(await pricesOf(pipeline)).toEqual([]);
  expect(JSON.parse(await pipeline.command(["status", "--check", "--json"])).stages[0]).toMatchObject({ lag: 0 });
  await pipeline.publishRaw([message(4, 0)]);
  await until("a window that closes by idleness", async () => (await pipeline.read("windows")).length > 0);

  await up.stop();
  await asAdmin(async (admin) => {
    await admin.createPartitions({ topicPartitions: [{ topic, count: 3 }] });
    await until("the partition", async () => (await admin.fetchTopicOffsets(topic).catch(() => [])).length === 3);
    // As when its offsets have expired.
    await admin.deleteGroups([pipeline.topic("intake")]);
  });
  await pipeline.publishRaw([message(5, 1), message(6, 2)]);
  const again = await pipeline.start();
  expect(await pricesOf(pipeline)).toEqual([4, 5, 6]);

  await again.stop();
  await pipeline.command(["reset", "--yes"]);
  await pipeline.start();
  await pipeline.publishRaw([message(7, 2)]);
  expect(await pricesOf(pipeline)).toEqual([7]);
});

it("a first start that ends before its first commit still counts, whatever later instances are given", async () => {
  const pipeline = await withOldInput([]);
  const flags = { prefix: [pipeline.prefix], partitions: ["1"], from: ["latest"] };
  const settings = readSettings(COMMON_SETTINGS, new Map(Object.entries(flags)));
  const topology = pricePipeline(settings);
  await prepare(topology, topology.stages, serversOf(settings), createLog("warn"));
  await pipeline.publishRaw([message(4, 0), message(5, 1)]);
  await Promise.all([pipeline.start(["up", "--from", "latest"]), pipeline.start("intake")]);
  expect(await pricesOf(pipeline)).toEqual([4, 5]);
});

it("--from TIME starts at that Kafka timestamp, in --timezone", async () => {
  const inTokyo = new Date(NOW - 30_000 + 9 * 3_600_000).toISOString().slice(0, 19);
  const pipeline = await withOldInput(["--from", inTokyo, "--timezone", "Asia/Tokyo"]);
  await pipeline.start();
  await pipeline.publishRaw([message(4, 1)]);
  expect(await pricesOf(pipeline)).toEqual([3, 4]);
});
