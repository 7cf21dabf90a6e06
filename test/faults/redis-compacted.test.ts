import kafkajs from "kafkajs";
import { expect, it, onTestFinished } from "vitest";
import { Cluster } from "../../shared/clients/kafka/cluster.js";
import { readAll } from "../../shared/clients/kafka/read-topic.js";
import { parseBrokers } from "../../shared/clients/addresses.js";
import { keyText } from "../../shared/clients/kafka/records/message.js";
import { randomWalk } from "../support/inputs/random-walk.js";
import { asAdmin } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { startBroker } from "../support/servers/brokers.js";
import { metricOf } from "../support/servers/probes.js";
import { startRedis } from "../support/servers/redis.js";
import { until } from "../support/until.js";
import { flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";

const HOUR_MS = 3_600_000;
const SETTINGS = { windows: ["3s/1s", "1m/100ms"], grace: "1s" };
const EAGER = {
  "cleanup.policy": "compact",
  "segment.ms": "200",
  "delete.retention.ms": "0",
  "min.cleanable.dirty.ratio": "0",
};

async function fieldsIn(brokers: string, changelog: string) {
  const fields = new Set<string | null>();
  await Cluster.during({ brokers: parseBrokers(brokers) }, (cluster) =>
    readAll(cluster, changelog, (messages) => messages.forEach((message) => fields.add(keyText(message)))),
  );
  return fields;
}

it("state is rebuilt from a compacted changelog, over a snapshot that is older than its lost tombstones", async () => {
  const [kafka, redis] = await Promise.all([startBroker({ "log.cleaner.backoff.ms": 100 }), startRedis()]);
  onTestFinished(async () => void (await Promise.all([kafka.server.stop(), redis.server.stop()])));
  const env = { KAFKA_BROKERS: kafka.address, REDIS_URL: redis.url };
  const pipeline = Pipeline.forThisTest([...flagsOf(SETTINGS), "--partitions", "1"], env);
  const up = await pipeline.start();
  const changelogs = ["windower", "processor"].map((stage) => pipeline.topic(`internal.${stage}-changelog`));
  const configEntries = Object.entries(EAGER).map(([name, value]) => ({ name, value }));
  const resources = changelogs.map((name) => ({ type: kafkajs.ConfigResourceTypes.TOPIC, name, configEntries }));
  await asAdmin((admin) => admin.alterConfigs({ validateOnly: false, resources }), kafka.address);
  const storedFields = async () => ((await redis.call("HKEYS", `${pipeline.prefix}:windower:0`)) as string[]).sort();
  const events = [];
  let hours = 0;
  async function publish(count: number, keyPrefix = "") {
    const shiftMs = hours++ * HOUR_MS;
    const more = randomWalk(hours, count, 5).map((each) => ({
      ...each,
      key: keyPrefix + each.key,
      time: each.time + shiftMs,
    }));
    events.push(...more);
    await pipeline.publish(more);
    await pipeline.wait();
  }

  await publish(4000);
  await redis.call("SAVE");
  const snapshot = await storedFields();
  await pipeline.flushAndWait();
  const kept = await storedFields();
  const removed = snapshot.filter((field) => !kept.includes(field));
  expect(removed).not.toEqual([]);
  // Kafka compacts only the segments that newer records have closed.
  async function tombstonesAreGone() {
    await publish(10, "OTHER-");
    const logged = await fieldsIn(kafka.address, changelogs[0]);
    return removed.every((field) => !logged.has(field));
  }
  await until("compaction to remove the tombstones", tombstonesAreGone, 90_000);

  for (const damage of [() => redis.server.restart(), () => redis.call("FLUSHALL")]) {
    const [fields, restores] = [await storedFields(), await metricOf(up, "restores_total", "windower")];
    await damage();
    await up.until("a restore", async () => (await metricOf(up, "restores_total", "windower")) > restores);
    await up.ready();
    expect(await storedFields()).toEqual(fields);
    await publish(500);
  }
  assertExact(events, await pipeline.finalResults(), SETTINGS);
});
