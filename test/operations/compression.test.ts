import { spawnSync } from "node:child_process";
import { Pipeline as Library } from "pricestream";
import { afterAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { parseBrokers } from "../../shared/clients/addresses.js";
import { Cluster } from "../../shared/clients/kafka/cluster.js";
import { fetchFrom } from "../../shared/clients/kafka/fetch.js";
import { type Compression, COMPRESSIONS } from "../../shared/clients/kafka/kafka-config.js";
import { Producer, RecordTooLarge } from "../../shared/clients/kafka/producer.js";
import { PRODUCE } from "../../shared/clients/kafka/protocol/apis.js";
import { ConnectionError } from "../../shared/clients/kafka/protocol/error-codes.js";
import { readAll } from "../../shared/clients/kafka/read-topic.js";
import { At, Attribute } from "../../shared/clients/kafka/records/batch-layout.js";
import { type OutgoingBatch, TopicWriter } from "../../shared/clients/kafka/topic-writer.js";
import { outputOf } from "../support/child.js";
import { runCli } from "../support/cli.js";
import { requiredVariable } from "../support/environment.js";
import { parseJsonLines, toJsonLines } from "../support/json-lines.js";
import { createTopic } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { removeRedisKeys } from "../support/redis-keys.js";
import { topicContents } from "../support/topic-contents.js";

const BROKERS = requiredVariable("KAFKA_BROKERS");
const brokers = parseBrokers(BROKERS);
const HAS_KCAT = !spawnSync("kcat", ["-V"]).error;

/** The codec of each committed batch in partition 0, in order, without repeats. */
function storedCodecs(topic: string): Promise<Compression[]> {
  return Cluster.during({ brokers }, async (cluster) => {
    const [{ leader, led }] = await cluster.byLeader([{ topic, partition: 0, offset: 0, leaderEpoch: -1 }]);
    const [{ batches }] = await fetchFrom(cluster, leader, "fetch test", led, 100);
    const codecs = batches.flatMap(({ bytes }) => bytes?.readInt16BE(At.attributes) ?? []);
    return [...new Set(codecs.map((attributes) => COMPRESSIONS[attributes & Attribute.compression]))];
  });
}

const valuesOf = async (topic: string) => (await topicContents(topic)).map(([, value]) => value);

describe("a pipeline that starts with each codec in turn, and loses Redis in between", () => {
  const pipeline = new Pipeline();
  afterAll(() => pipeline.remove());
  const keys = Array.from({ length: 3000 }, (_, n) => `a rather long key, number ${n}`);
  const rounds = [undefined, "gzip", "snappy", "lz4", "zstd", "none"] as const;
  const expected = rounds.flatMap((_, round) => keys.map((key) => ({ key, round })));

  it("stores each codec, and restores its state from each", async () => {
    const app = new Library("rounds");
    const results = app
      .source("in", { parse: String })
      .keyBy((key) => key)
      .mapWithState({ initial: () => 0, update: (key, round) => ({ state: round + 1, emit: { key, round } }) })
      .to("out");
    for (const [round, compression] of rounds.entries()) {
      const running = await app.start({ prefix: pipeline.prefix, partitions: 1, compression, logLevel: "error" });
      onTestFinished(() => running.stop());
      await running.send("in", keys);
      const latest = (await running.read(results)).slice(round * keys.length);
      expect(latest.map((each) => each.round)).toEqual(keys.map(() => round));
      if (round === 0) expect(await storedCodecs(pipeline.topic("out"))).toEqual(["none"]);
      await running.stop();
      await removeRedisKeys(pipeline.prefix);
    }
    for (const name of ["in", "out", "internal.mapWithState-1-changelog"]) {
      expect(await storedCodecs(pipeline.topic(name)), name).toEqual(COMPRESSIONS);
    }
  });

  it.runIf(HAS_KCAT)("has written results that librdkafka reads", async () => {
    const flags = ["-C", "-e", "-q", "-b", BROKERS, "-t", pipeline.topic("out"), "-X", "check.crcs=true"];
    const sorted = (rows: unknown[]) => rows.map((row) => JSON.stringify(row)).sort();
    expect(sorted(parseJsonLines(await outputOf("kcat", flags)))).toEqual(sorted(expected));
  });
});

it("the variable reaches the threads of `up`, and the flag of `produce` wins over it", async () => {
  const pipeline = Pipeline.forThisTest([], { PRICESTREAM_COMPRESSION: "zstd", PRICESTREAM_PARTITIONS: "1" });
  const events = Array.from({ length: 2000 }, (_, n) => ({ key: `K${n % 50}`, price: 1 + n, time: 1.7e12 + n * 10 }));
  await pipeline.start();
  await pipeline.command(["produce", "-", "--compression", "gzip"], { stdin: toJsonLines(events) });
  await pipeline.wait();
  expect(await storedCodecs(pipeline.topic("prices"))).toEqual(["gzip"]);
  for (const name of ["changes", "windows", "internal.processor-changelog", "internal.windower-changelog"]) {
    expect(await storedCodecs(pipeline.topic(name)), name).toContain("zstd");
  }
  expect(await valuesOf(pipeline.topic("changes"))).toHaveLength(events.length);
});

it("a wrong codec is refused, with the choices", async () => {
  const choices = '"brotli" is not one of none, gzip, snappy, lz4, zstd';
  const { code, stderr } = await runCli(["processor", "--compression", "brotli"]);
  expect([code, stderr]).toEqual([2, expect.stringContaining(`--compression: ${choices}`)]);
  const app = new Library("wrong");
  app.source("in").to("out");
  await expect(app.start({ compression: "brotli" as never })).rejects.toThrow(choices);
});

describe("a producer with zstd", () => {
  const VALUES = Array.from({ length: 6000 }, (_, n) => `{"key":"AAPL","price":${n * n}}`);
  const LIMIT = 8192;

  async function open(config: Record<string, string>, maxBatchBytes = 1e6) {
    const shape = { topic: Pipeline.forThisTest().topic("t"), partitionCount: 1, maxBatchBytes };
    await createTopic(shape.topic, 1, config);
    const cluster = new Cluster({ brokers, compression: "zstd" });
    onTestFinished(() => cluster.close());
    const producer = await Producer.withoutTransactions(cluster);
    const send = (values: string[]) => {
      const batches: OutgoingBatch[] = [];
      const writer = new TopicWriter(shape, (batch) => batches.push(batch));
      for (const value of values) writer.writeText(null, value);
      writer.closeAll();
      return producer.send(batches);
    };
    return { shape, cluster, send };
  }

  it.for(["producer", "uncompressed"])("splits what a topic with compression.type=%s refuses", async (type) => {
    const { shape, send } = await open({ "max.message.bytes": String(LIMIT), "compression.type": type });
    await send(VALUES);
    expect(await valuesOf(shape.topic)).toEqual(VALUES);
    expect(shape.maxBatchBytes).toBeGreaterThanOrEqual(LIMIT);
    expect(shape.maxBatchBytes).toBeLessThan(1e6);
  });

  it("fails on a record that fits only when it is compressed", async () => {
    const { send } = await open({ "max.message.bytes": String(LIMIT) }, LIMIT);
    await expect(send(["x".repeat(LIMIT)])).rejects.toThrow(RecordTooLarge);
  });

  it("writes 20 MB that fit one fetch, and they are read in small pieces", async () => {
    const { shape, cluster, send } = await open({});
    await send(Array(200).fill("x".repeat(100_000)));
    const counts: number[] = [];
    await readAll(cluster, shape.topic, (messages) => void counts.push(messages.length));
    expect(counts.reduce((sum, count) => sum + count)).toBe(200);
    expect(Math.max(...counts)).toBeLessThan(30);
  });

  it("sends the same bytes again when an answer is lost", async () => {
    const { shape, cluster, send } = await open({});
    const request = cluster.request.bind(cluster);
    const sent: string[] = [];
    vi.spyOn(cluster, "request").mockImplementation(async (to, lane, api, body, options) => {
      const answer = await request(to, lane, api, body, options);
      if (api.key !== PRODUCE.key) return answer;
      const [{ bytes }] = (body as { batches: { bytes: Buffer }[] }).batches;
      if (sent.push(bytes.toString("hex")) === 1) throw new ConnectionError("lost");
      return answer;
    });
    await send(VALUES);
    expect(sent).toEqual([sent[0], sent[0]]);
    expect(await valuesOf(shape.topic)).toEqual(VALUES);
  });
});
