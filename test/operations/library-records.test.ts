// The library's sources and sinks, against another client.
import { setTimeout as sleep } from "node:timers/promises";
import { Pipeline } from "pricestream";
import { readResults } from "pricestream/results";
import { expect, it, onTestFinished } from "vitest";
import { outputOf } from "../support/child.js";
import { requiredVariable } from "../support/environment.js";
import { createTopic, javaPartition, publishRaw } from "../support/kafka-client.js";
import { Pipeline as Deployment } from "../support/pipeline.js";

async function started(app, prefix) {
  const running = await app.start({ prefix, partitions: 3 });
  onTestFinished(() => running.stop());
  return running;
}

async function firstOf(count, values) {
  const taken = [];
  for await (const value of values) if (taken.push(value) === count) break;
  return taken;
}

it("binary keys, values and headers pass from one existing topic to another", async () => {
  const { prefix } = Deployment.forThisTest();
  const [from, to] = [`${prefix}.theirs-in`, `${prefix}.theirs-out`];
  await Promise.all([createTopic(from, 1), createTopic(to, 5)]);
  const keys = [0xff, 0xfe, 0xfd, 0xff].map((byte) => Buffer.of(0, 0, byte));
  await publishRaw(
    from,
    keys.map((key, i) => ({ key, value: Buffer.of(0x80 + i), headers: { venue: `V${i}` } })),
  );

  const app = new Pipeline("records");
  const sink = app
    .source("in", {
      topic: from,
      decode: (bytes, { key, headers }) => ({ bytes, last: key[2], venue: String(headers.venue) }),
    })
    .keyBy((_, { key }) => key)
    .mapWithState({
      initial: () => Buffer.alloc(0),
      update: (value, all) => ({ state: (all = Buffer.concat([all, value.bytes])), emit: { ...value, all } }),
    })
    .to("out", { topic: to, headers: ({ venue, last }) => ({ venue, last: String(last) }), encode: ({ all }) => all });
  const running = await started(app, prefix);
  expect((await running.read(sink)).map((bytes) => bytes.toString("hex")).sort()).toEqual(["80", "8083", "81", "82"]);

  // kcat prints the key as a 16-bit and an 8-bit number.
  const args = [
    "-C",
    "-e",
    "-q",
    "-b",
    requiredVariable("KAFKA_BROKERS"),
    "-t",
    to,
    "-s",
    "key=>HB",
    "-f",
    "%h %p %S %k\n",
  ];
  expect((await outputOf("kcat", args)).trim().split("\n").sort()).toEqual(
    keys.map((key, i) => `venue=V${i},last=${key[2]} ${javaPartition(key, 5)} ${i === 3 ? 2 : 1} 0${key[2]}`),
  );
});

it("from counts only for the first start, and a removal is a tombstone", async () => {
  const { prefix } = Deployment.forThisTest();
  const topic = `${prefix}.theirs`;
  await createTopic(topic, 2);
  const now = Date.now();
  await publishRaw(topic, [
    { value: "1", partition: 0, timestamp: now - 3000 },
    { value: "2", partition: 1, timestamp: now - 3000 },
  ]);
  await publishRaw(topic, [{ value: "3", partition: 0, timestamp: now - 1000 }]);

  const app = new Pipeline("from");
  const sinks = Object.entries({ latest: "latest", dated: new Date(now - 2000) }).map(([name, from]) =>
    app
      .source(name, { topic, from })
      .keyBy((n) => String(Math.abs(n)))
      .updateStateByKey((n) => (n > 0 ? n : undefined))
      .map(({ value }) => value)
      .to(`${name}-table`, { compacted: true, tombstones: true }),
  );
  const tables = (running) => Promise.all(sinks.map(async (sink) => (await running.read(sink)).sort()));
  // It stops before any stage has committed.
  await (await started(app, prefix)).stop();
  await publishRaw(topic, [{ value: "4" }, { value: "5" }]);
  const running = await started(app, prefix);
  expect(await tables(running)).toEqual([
    [4, 5],
    [3, 4, 5],
  ]);
  await running.send("latest", [-4]);
  expect(await tables(running)).toEqual([[5], [3, 5]]);
});

it("follow yields a sink's values as they come, and ends at stop", async () => {
  const app = new Pipeline("follow");
  const sink = app
    .source("in")
    .keyBy(() => "k")
    .to("out");
  const [running, seen] = [await started(app, Deployment.forThisTest().prefix), []];
  await running.send("in", [1]);
  for await (const value of running.follow(sink)) {
    if (seen.push(value) < 3) await running.send("in", [value + 1]);
    else void sleep(100).then(() => running.stop());
  }
  expect(seen).toEqual([1, 2, 3]);
});

it("readResults gives the built-in results, and no aborted record", async () => {
  const pipeline = Deployment.forThisTest(["--partitions", "1"]);
  const { prefix } = pipeline;
  await pipeline.start();
  await publishRaw(pipeline.topic("changes"), [{ key: "A", value: '{"price":-1}' }], { transaction: "abort" });
  await pipeline.publish([10, 11].map((price, i) => ({ key: "A", price, time: 1000 + i })));
  await pipeline.wait();
  const changes = await firstOf(Infinity, readResults("changes", { prefix }));
  expect(changes).toMatchObject([
    { price: 10, previous: null },
    { price: 11, change: 1, direction: "up" },
  ]);

  const following = firstOf(3, readResults("changes", { prefix, follow: true }));
  await pipeline.publish([{ key: "A", price: 9, time: 2000 }]);
  expect((await following).map(({ price }) => price)).toEqual([10, 11, 9]);
  const signal = AbortSignal.timeout(500);
  expect(await firstOf(1, readResults("changes", { prefix, follow: true, from: "latest", signal }))).toEqual([]);
  await expect(firstOf(1, readResults("candles", { prefix }))).rejects.toThrow(`There is no topic ${prefix}.candles`);
});
