import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { Child } from "../support/child.js";
import { CLI_PATH } from "../support/cli.js";
import { parseJsonLines } from "../support/json-lines.js";
import { asAdmin, createTopic, javaPartition, publishRaw } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { until } from "../support/until.js";

const pipeline = new Pipeline();
const KEYS = ["A", "B", "C", "日経,225"];
const COUNT = 6000;
const START = Math.floor(Date.now() / 1000) * 1000 - 3_600_000;

const message = (key, n) => ({ key, value: JSON.stringify({ key, n }), timestamp: START + n });
const numbersIn = (stdout) => parseJsonLines(stdout).map(({ n }) => n);
const consumed = async (flags, name = "changes", env = {}) =>
  numbersIn(await pipeline.command(["consume", name, "--exit", ...flags.split(" ")], { env }));
const sorted = (numbers) => numbers.toSorted((a, b) => a - b);

beforeAll(async () => {
  const topic = pipeline.topic("changes");
  await createTopic(topic, 4);
  await publishRaw(topic, [message("rare", -2), message("rare", -1)]);
  await publishRaw(
    topic,
    Array.from({ length: COUNT }, (_, n) => message(KEYS[n % KEYS.length], n)),
  );
  await publishRaw(topic, [message("A", 9999)], { transaction: "abort" });
  await publishRaw(topic, [{ key: "A", value: null }]);
}, 60_000);
afterAll(() => pipeline.remove(), 30_000);

it.each([
  ["--key rare", [-2, -1]],
  ["--key a", []],
  ["--tail 5", [5995, 5996, 5997, 5998, 5999]],
  ["--tail 0", []],
  ["--key rare --tail 3", [-2, -1]],
  ["--key A --key 日経,225 --tail 3", [5995, 5996, 5999]],
  [`--key B --from ${START + 5993}`, [5993, 5997]],
  [`--from ${START + 5998} --tail 5`, [5998, 5999]],
  ["--from latest", []],
])("consume %s", async (flags, numbers) => {
  expect(await consumed(flags)).toEqual(numbers);
});

it("reads a time with no offset in --timezone", async () => {
  const inTokyo = new Date(START + 5997 + 9 * 3_600_000).toISOString().slice(0, -1);
  expect(sorted(await consumed(`--from ${inTokyo} --timezone Asia/Tokyo`))).toEqual([5997, 5998, 5999]);
});

it("ignores the variables that say how the pipeline reads its input", async () => {
  const env = { PRICESTREAM_FROM: "latest", PRICESTREAM_KEY: "A" };
  expect(await consumed("--tail 1", "changes", env)).toEqual([5999]);
});

it("gives CSV the columns of the chosen messages", async () => {
  const topic = pipeline.topic("stats");
  await createTopic(topic, 4);
  const values = [
    { key: "A", old: 1 },
    { key: "A", n: 2 },
    { key: "A", n: 3, more: 4 },
    { key: "B", other: 5 },
  ];
  await publishRaw(
    topic,
    values.map((value) => ({ key: value.key, value: JSON.stringify(value) })),
  );
  const csv = await pipeline.command("consume stats --exit --format csv --key A --tail 2".split(" "));
  expect(csv).toBe("key,n,more\nA,2,\nA,3,4\n");
});

it("reads only the key's partition, and all of them once partitions were added", async () => {
  const topic = pipeline.topic("outliers");
  await createTopic(topic, 4);
  await publishRaw(topic, [message("A", 1), { ...message("A", 2), partition: (javaPartition("A", 4) + 1) % 4 }]);
  expect(await consumed("--key A", "outliers")).toEqual([1]);
  await asAdmin(async (admin) => {
    await admin.createPartitions({ topicPartitions: [{ topic, count: 7 }] });
    await until("the partitions", async () => (await admin.fetchTopicOffsets(topic).catch(() => [])).length === 7);
  });
  expect(await consumed("--key A --tail 5", "outliers")).toEqual([1, 2]);
});

it("follows the key after its tail, with no gap and no repeat", async () => {
  const topic = pipeline.topic("windows");
  await createTopic(topic, 4);
  await publishRaw(topic, [message("A", 1), message("A", 2)]);
  const flags = ["--prefix", pipeline.prefix, "--key", "A", "--tail", "1"];
  const consume = new Child(process.execPath, [CLI_PATH, "consume", "windows", ...flags]);
  onTestFinished(async () => void (await consume.kill()));
  await until("the tail", () => consume.stdout);
  await publishRaw(topic, [{ ...message("B", 3), partition: javaPartition("A", 4) }, message("A", 4)]);
  await until("the new message", () => consume.stdout.includes('"n":4'));
  expect(numbersIn(consume.stdout)).toEqual([2, 4]);
});
