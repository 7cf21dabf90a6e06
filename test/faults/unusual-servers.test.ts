import { expect, it, onTestFinished } from "vitest";
import { API_VERSIONS } from "../../shared/clients/kafka/protocol/apis.js";
import { freePorts } from "../../services/cli/local-stack/free-ports.js";
import { singleNodeProperties } from "../../services/cli/local-stack/kafka-node.js";
import { toJsonLines } from "../support/json-lines.js";
import { asAdmin, createTopic } from "../support/kafka-client.js";
import { changeAnswer } from "../support/proxy/kafka-protocol.js";
import { Wiretap } from "../support/proxy/wiretap.js";
import { startBroker, startSmallNode, startThreeBrokers } from "../support/servers/brokers.js";
import { startRedis } from "../support/servers/redis.js";
import { randomWalk } from "../support/inputs/random-walk.js";
import { Pipeline } from "../support/pipeline.js";
import { DEFAULT_SETTINGS, flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";

const EVENTS = randomWalk(37, 200);

it("a broker is asked once which requests it takes, and one that lacks a request is told so", async () => {
  const pipeline = Pipeline.forThisTest();
  const tap = await Wiretap.start(pipeline.prefix);
  onTestFinished(() => tap.close());
  const processor = pipeline.spawn("processor", tap.env);
  await processor.ready();
  await processor.stop();
  expect(tap.kafka.exchanges.filter(({ name }) => name === "ApiVersions")).toHaveLength(1);

  // Kafka 2.8 has every request that we send but DescribeTransactions, whose key is 65.
  const asOld = (body) => (body.ranges = body.ranges.filter(({ key }) => key < 65));
  tap.kafka.rewrite = (exchange) =>
    exchange.name === "ApiVersions" ? changeAnswer(API_VERSIONS, exchange, asOld) : undefined;
  expect(await pipeline.spawn("up", tap.env).failure()).toMatch(/lacks DescribeTransactions v0.*Kafka 3\.0 or newer/);
});

it("servers with IPv6 addresses serve `up`, `produce`, `status` and `reset`", async () => {
  const [port, port6, controllerPort] = await freePorts(3);
  const listeners = `PLAINTEXT://127.0.0.1:${port},SIX://[::1]:${port6}`;
  const [kafka, redis] = await Promise.all([
    startSmallNode({
      properties: {
        ...singleNodeProperties(port, controllerPort),
        listeners: `${listeners},CONTROLLER://127.0.0.1:${controllerPort}`,
        "advertised.listeners": listeners,
        "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,SIX:PLAINTEXT,CONTROLLER:PLAINTEXT",
      },
    }),
    startRedis(["--bind", "::1"]),
  ]);
  onTestFinished(async () => void (await Promise.all([kafka.stop(), redis.server.stop()])));
  const env = { KAFKA_BROKERS: `[::1]:${port6}`, REDIS_URL: `redis://[::1]:${redis.port}` };
  const pipeline = Pipeline.forThisTest(flagsOf(DEFAULT_SETTINGS), env);
  const up = await pipeline.start();
  await pipeline.command(["produce", "-"], { stdin: toJsonLines(EVENTS) });
  assertExact(EVENTS, await pipeline.finalResults());
  expect(await pipeline.command(["status"])).toMatch(/processor +0 +20 /);
  await up.stop();
  await pipeline.command(["reset", "--yes"]);
});

it("a topic that gets one replica on a larger cluster is warned of", async () => {
  const kafka = await startThreeBrokers({ "default.replication.factor": 1 });
  onTestFinished(kafka.stop);
  const intake = await Pipeline.forThisTest([], { KAFKA_BROKERS: kafka.address }).start("intake");
  expect(intake.stderr).toMatch(/"level":"warn".*one replica, though the cluster has 3 brokers:.*intake-changelog/);
});

it("a broker that allows only short transactions stops the service, which names the setting", async () => {
  const kafka = await startBroker({ "transaction.max.timeout.ms": 10_000 });
  onTestFinished(() => kafka.server.stop());
  const intake = Pipeline.forThisTest([], { KAFKA_BROKERS: kafka.address }).spawn("intake");
  expect(await intake.failure()).toContain("transaction.max.timeout.ms");
});

it("a Redis key of another type stops the service", async () => {
  const redis = await startRedis();
  onTestFinished(() => redis.server.stop());
  const pipeline = Pipeline.forThisTest([], { REDIS_URL: redis.url });
  await redis.call("SET", `${pipeline.prefix}:processor:0`, "text");
  expect(await pipeline.spawn("processor").failure()).toMatch(/processor:0.*WRONGTYPE.*another --prefix/);
});

it("failures of Kafka and of Redis that last a minute are logged as errors with their causes, and may still heal", async () => {
  const redis = await startRedis();
  onTestFinished(() => redis.server.stop());
  const pipeline = Pipeline.forThisTest(flagsOf(DEFAULT_SETTINGS), { REDIS_URL: redis.url });
  const up = await pipeline.start();
  await pipeline.wait();
  await asAdmin((admin) => admin.deleteTopics({ topics: [pipeline.topic("prices")] }));
  await redis.server.kill();

  await up.logs(/"level":"error".*"stage":"intake".*kept failing for \d+ s.*UNKNOWN_TOPIC_OR_PARTITION/, 90_000);
  await up.logs(/"level":"error".*"stage":"processor".*kept failing for \d+ s.*Redis.*ECONNREFUSED/);
  await redis.server.restart();
  await createTopic(pipeline.topic("prices"), 4);
  await pipeline.publish(EVENTS);
  assertExact(EVENTS, await pipeline.finalResults());
});
