import { readFileSync } from "node:fs";
import { describe, expect, it, onTestFinished } from "vitest";
import { parseBrokers } from "../../shared/clients/addresses.js";
import { Cluster } from "../../shared/clients/kafka/cluster.js";
import { groupHealth } from "../../shared/engine/kafka/admin/health.js";
import { closedAddress } from "../support/closed-port.js";
import { requiredVariable } from "../support/environment.js";
import { atSecond, eventsOf, START_MS } from "../support/inputs/notation.js";
import { createTopic, openTransaction } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { KAFKA } from "../support/proxy/kafka-protocol.js";
import { Proxy } from "../support/proxy/proxy.js";
import { startRedis } from "../support/servers/redis.js";
import type { Service } from "../support/service.js";

const PATIENT = { timeout: 40_000, interval: 100 };
const LAST_INPUT = 'last_input_timestamp_seconds{stage="intake"}';
const NEWEST_EVENT = 'newest_event_timestamp_seconds{stage="intake"}';
const lagOf = (service: Service, stage: string) => () => service.metric(`lag_seconds{stage="${stage}"}`);

describe("a group's health", () => {
  async function withNoReader() {
    const pipeline = Pipeline.forThisTest();
    const topic = pipeline.topic("prices");
    await createTopic(topic, 1);
    const cluster = new Cluster({ brokers: parseBrokers(requiredVariable("KAFKA_BROKERS")) });
    onTestFinished(() => cluster.close());
    return {
      pipeline,
      topic,
      health: () => groupHealth(cluster, pipeline.topic("nobody"), [topic, `${topic}-missing`]),
    };
  }

  it("counts only committed records as waiting", async () => {
    const { pipeline, topic, health } = await withNoReader();
    await pipeline.publishRaw([{ value: "aborted", timestamp: START_MS }], { transaction: "abort" });
    const open = await openTransaction(topic, [{ value: "open" }]);
    expect(await health()).toEqual({ running: false, lag: 0, lagSeconds: 0 });

    const committedAt = Date.now();
    await open.commit();
    await expect.poll(async () => (await health()).lagSeconds, PATIENT).toBeGreaterThan(0.5);
    expect((await health()).lagSeconds).toBeLessThanOrEqual((Date.now() - committedAt) / 1000 + 0.5);
  });

  it("believes the timestamp of a record that was there before the first look", async () => {
    const { pipeline, health } = await withNoReader();
    await pipeline.publishRaw([
      { value: "old", timestamp: Date.now() - 600_000 },
      { value: "old", timestamp: Date.now() - 600_000 },
    ]);
    expect(await health()).toEqual({ running: false, lag: 2, lagSeconds: expect.closeTo(630, -2) });
  });
});

describe("lag_seconds", () => {
  it("is 0 when idle, and rises while Redis is frozen or away", async () => {
    const redis = await startRedis();
    const pipeline = Pipeline.forThisTest([], { REDIS_URL: redis.url });
    onTestFinished(() => redis.server.stop());
    const [, processor] = await Promise.all([pipeline.start("intake"), pipeline.start("processor")]);
    const lag = lagOf(processor, "processor");
    await expect.poll(lag, PATIENT).toBe(0);

    process.kill(redis.server.pid, "SIGSTOP");
    try {
      // Redis is written after the commit, so the first events still get through.
      await expect.poll(() => pipeline.publish(eventsOf("A", "10@1")).then(lag), PATIENT).toBeGreaterThan(2);
    } finally {
      process.kill(redis.server.pid, "SIGCONT");
    }
    await expect.poll(lag, PATIENT).toBe(0);

    await redis.server.stop();
    await processor.until("trouble", async () => (await processor.get("/readyz")).status === 503);
    await pipeline.publish(eventsOf("A", "11@2"));
    await expect.poll(lag, PATIENT).toBeGreaterThan(1);
  });

  it("is not misled by old timestamps while a schema cannot be fetched", async () => {
    const pipeline = Pipeline.forThisTest(["--schema-registry", `http://${await closedAddress()}`]);
    const intake = await pipeline.start("intake");
    await expect.poll(lagOf(intake, "intake"), PATIENT).toBe(0);

    const since = Date.now();
    await pipeline.publishRaw([{ value: Buffer.of(0, 0, 0, 0, 7, 2), timestamp: START_MS }]);
    await expect.poll(lagOf(intake, "intake"), PATIENT).toBeGreaterThan(2);
    expect(await lagOf(intake, "intake")()).toBeLessThanOrEqual((Date.now() - since) / 1000);
  });

  it("rises while Kafka is away", async () => {
    const proxy = await Proxy.start(KAFKA, new URL(`tcp://${requiredVariable("KAFKA_BROKERS")}`));
    const intake = await Pipeline.forThisTest([], { KAFKA_BROKERS: proxy.address }).start("intake");
    await expect.poll(lagOf(intake, "intake"), PATIENT).toBe(0);
    proxy.close();
    await expect.poll(lagOf(intake, "intake"), PATIENT).toBeGreaterThan(2);
  });
});

describe("the metrics of `up`", () => {
  it("tell of the feed, the state and the chosen keys, also after a restart with no new event", async () => {
    const odd = 'a "b",\\\n} é';
    const pipeline = Pipeline.forThisTest(["--metric-key", odd, "--metric-key", "unseen", "--token", "secret"]);
    const label = String.raw`{key="a \"b\",\\\n} é"}`;
    let up = await pipeline.start();
    await expect.poll(() => up.metric(LAST_INPUT), PATIENT).toBe(0);
    expect(await up.metric(NEWEST_EVENT)).toBeUndefined();

    const since = Date.now() / 1000;
    await pipeline.publish([...eventsOf(odd, "10@1 12.5@3 11@2"), ...eventsOf("B", "7@9")]);
    await pipeline.wait();
    await expect.poll(() => up.metric(LAST_INPUT), PATIENT).toBeGreaterThan(since);
    const lastInput = await up.metric(LAST_INPUT);
    await up.stop();
    // A marker moves the offsets, and is no input.
    await pipeline.publish(eventsOf("B", "8@99"), { transaction: "abort" });
    up = await pipeline.start();
    await pipeline.wait();

    const { version } = JSON.parse(readFileSync("package.json", "utf8"));
    for (const path of ["/api/keys", "/api/keys/none?token=secret"]) await up.get(path);
    for (const [series, value] of Object.entries({
      [LAST_INPUT]: lastInput,
      [NEWEST_EVENT]: atSecond(9) / 1000,
      [`last_price${label}`]: 12.5,
      [`last_price_timestamp_seconds${label}`]: atSecond(3) / 1000,
      'last_price{key="B"}': undefined,
      'last_price{key="unseen"}': undefined,
      'state_entries{stage="processor"}': 2,
      'state_entries{stage="intake"}': 0,
      'http_refused_requests_total{code="401"}': 1,
      'http_refused_requests_total{code="404"}': undefined,
      'http_refused_requests_total{code="503"}': 0,
      [`build_info{version="${version}",node_version="${process.versions.node}"}`]: 1,
    })) {
      await expect.poll(() => up.metric(series), { ...PATIENT, message: series }).toBe(value);
    }
    expect(await up.metric('state_bytes{stage="processor"}')).toBeGreaterThan(0);
  });
});

describe("--metric-key", () => {
  it("is exported by the key's owner alone, until the key is forgotten", async () => {
    const pipeline = Pipeline.forThisTest();
    const [, ...processors] = await Promise.all([
      pipeline.start("intake"),
      pipeline.start(["processor", "--metric-key", "A"]),
      // Instances need not agree.
      pipeline.start(["processor", "--metric-key", "A", "--metric-key", "B"]),
    ]);
    const prices = async () => (await Promise.all(processors.map((each) => each.metric('last_price{key="A"}')))).sort();
    await pipeline.publish(eventsOf("A", "10@1"));
    await expect.poll(prices, PATIENT).toEqual([10, undefined]);

    const owner = (await processors[0].metric('last_price{key="A"}')) === undefined ? 1 : 0;
    await processors.splice(owner, 1)[0].stop();
    await expect.poll(prices, PATIENT).toEqual([10]);

    await pipeline.command(["forget", "A"]);
    await expect.poll(prices, PATIENT).toEqual([undefined]);
  });
});
