import kafkajs from "kafkajs";
import { afterAll, beforeAll, expect, it } from "vitest";
import { randomWalk } from "../support/inputs/random-walk.js";
import { asAdmin, javaPartition } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { startBroker } from "../support/servers/brokers.js";
import { metricOf } from "../support/servers/probes.js";
import { until } from "../support/until.js";
import { DEFAULT_SETTINGS, flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";

const EVENTS = randomWalk(17, 3000);
const [FIRST, SECOND, THIRD] = [0, 1000, 2000].map((from) => EVENTS.slice(from, from + 1000));
const LIMITS = ["cleanup.policy", "retention.ms", "retention.bytes"];

let kafka: Awaited<ReturnType<typeof startBroker>>;
beforeAll(async () => {
  const limits = { "log.retention.ms": 3_600_000, "log.retention.bytes": 100_000_000 };
  kafka = await startBroker({ ...limits, "log.retention.check.interval.ms": 200, "log.initial.task.delay.ms": 0 });
});
afterAll(() => kafka.server.stop());

const newPipeline = () => Pipeline.forThisTest(flagsOf(DEFAULT_SETTINGS), { KAFKA_BROKERS: kafka.address });
const admin = <T>(use: (client: kafkajs.Admin) => Promise<T>) => asAdmin(use, kafka.address);
const resource = (name: string) => ({ type: kafkajs.ConfigResourceTypes.TOPIC, name });

async function offsetsHeld(topic: string) {
  const partitions = await admin((client) => client.fetchTopicOffsets(topic));
  return partitions.reduce((sum, { low, high }) => sum + Number(high) - Number(low), 0);
}

async function expireAll(topic: string) {
  const retain = (value: string) => {
    const resources = [{ ...resource(topic), configEntries: [{ name: "retention.ms", value }] }];
    return admin((client) => client.alterConfigs({ validateOnly: false, resources }));
  };
  await retain("1");
  await until("retention to delete the input", async () => (await offsetsHeld(topic)) === 0);
  await retain("-1");
}

it.each([
  ["that have been read before", FIRST],
  ["that have had no input yet", FIRST.filter(({ key }) => javaPartition(key, 4) === 0)],
])("input that retention deleted is logged and counted, in partitions %s", async (_, before) => {
  const pipeline = newPipeline();
  const first = await pipeline.start();
  await pipeline.publish(before);
  await pipeline.wait();
  await first.stop();
  await pipeline.publish(SECOND);
  await expireAll(pipeline.topic("prices"));

  const up = await pipeline.start();
  await pipeline.publish(THIRD);

  assertExact([...before, ...THIRD], await pipeline.finalResults());
  expect(await metricOf(up, "lost_input_offsets_total")).toBe(SECOND.length);
  expect(up.stderr).toMatch(/"level":"error".*Input is lost: Kafka deleted \d+ offsets of .*prices/);
});

it("internal topics have none of the broker's limits, and do not keep what has been consumed", async () => {
  const pipeline = newPipeline();
  const up = await pipeline.start();
  await pipeline.publish(EVENTS);
  assertExact(EVENTS, await pipeline.finalResults());

  // Of the flushes only the end offset is used, which retention leaves alone.
  const topics = (await admin((client) => client.listTopics())).filter(
    (topic) => topic.startsWith(pipeline.topic("internal.")) && !topic.endsWith(".flushes"),
  );
  const isCompacted = (topic) => /-changelog$|\.stage-settings$/.test(topic);
  const resources = topics.map((topic) => ({ ...resource(topic), configNames: LIMITS }));
  const described = await admin((client) => client.describeConfigs({ includeSynonyms: false, resources }));
  for (const { resourceName, configEntries } of described.resources) {
    const config = Object.fromEntries(configEntries.map((entry) => [entry.configName, entry.configValue]));
    if (isCompacted(resourceName)) expect(config["cleanup.policy"]).toBe("compact");
    else expect(config).toEqual({ "cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1" });
  }
  const links = topics.filter((topic) => !isCompacted(topic));
  expect(links.length).toBeGreaterThanOrEqual(2);
  for (const link of links) await up.until(`${link} to be emptied`, async () => (await offsetsHeld(link)) === 0);
  expect(await offsetsHeld(pipeline.topic("prices"))).toBe(EVENTS.length);
});

it("expired group offsets repeat nothing, and `wait` returns without new input", async () => {
  const pipeline = newPipeline();
  const first = await pipeline.start();
  await pipeline.publish(FIRST);
  await pipeline.wait();
  await first.stop();
  await admin(async (client) => {
    const groups = (await client.listGroups()).groups.map(({ groupId }) => groupId);
    const deleted = await client.deleteGroups(groups.filter((group) => group.startsWith(pipeline.prefix)));
    expect(deleted.length).toBeGreaterThanOrEqual(3);
  });

  const up = await pipeline.start();
  await pipeline.wait();
  await pipeline.publish([...SECOND, ...THIRD]);

  assertExact(EVENTS, await pipeline.finalResults());
  expect(await up.eventsTotal("valid")).toBe(SECOND.length + THIRD.length);
  expect(await metricOf(up, "lost_input_offsets_total")).toBe(0);
});
