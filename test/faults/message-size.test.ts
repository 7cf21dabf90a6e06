import { Pipeline as Library } from "pricestream";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { runCli } from "../support/cli.js";
import { toJsonLines } from "../support/json-lines.js";
import { createTopic } from "../support/kafka-client.js";
import { MANUAL_RIGHTS, startAclBroker } from "../support/servers/acl-broker.js";
import { randomWalk } from "../support/inputs/random-walk.js";
import { Pipeline } from "../support/pipeline.js";
import { DEFAULT_SETTINGS, flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";

const EVENTS = randomWalk(36, 30_000);
const LONG_EVENT = { key: "A", price: 1, time: 1_700_000_000_000, text: "x".repeat(40_000) };

let kafka: Awaited<ReturnType<typeof startAclBroker>>;
beforeAll(async () => void (kafka = await startAclBroker()));
afterAll(() => kafka.server.stop());

describe.for(["may", "may not"])("where max.message.bytes %s be read", (may) => {
  const rights = MANUAL_RIGHTS.filter((right) => may === "may" || right !== "Topic DescribeConfigs");

  async function limitedTo(kib: number, isLimited = (topic: string) => topic !== "") {
    const pipeline = Pipeline.forThisTest(flagsOf(DEFAULT_SETTINGS), kafka.env);
    await kafka.grant(pipeline.prefix, rights);
    for (const { topic, partitions, config } of JSON.parse(await pipeline.command(["topics", "--json"])).topics) {
      if (isLimited(topic))
        await createTopic(topic, partitions, { ...config, "max.message.bytes": String(kib * 1024) }, kafka.address);
    }
    return pipeline;
  }

  it.for([32, 256])("a backlog is exact with %i KiB on every topic", async (kib) => {
    const pipeline = await limitedTo(kib);
    await pipeline.command(["produce", "-"], { stdin: toJsonLines(EVENTS) });
    await pipeline.start();
    assertExact(EVENTS, await pipeline.finalResults());
  });

  it("one record that cannot fit stops the stage, which names the topic and the setting", async () => {
    const pipeline = await limitedTo(32, (topic) => topic.endsWith(".events"));
    await pipeline.command(["produce", "-"], { stdin: toJsonLines([LONG_EVENT]) });
    expect(await pipeline.spawn("intake").failure()).toMatch(
      /does not fit the topic \S+internal\.events\..*max\.message\.bytes/,
    );
  });

  it("and stops `produce`", async () => {
    const { prefix, env } = await limitedTo(32, (topic) => topic.endsWith(".prices"));
    const { code, stderr } = await runCli(["produce", "-", "--prefix", prefix], {
      env,
      stdin: toJsonLines([LONG_EVENT]),
    });
    expect(stderr).toMatch(/does not fit the topic \S+prices\..*max\.message\.bytes/);
    expect(code).toBe(1);
  });

  it("a state that is longer than the limit is stored in parts", async () => {
    const { prefix } = await limitedTo(32, () => false);
    const config = { "cleanup.policy": "compact", "max.message.bytes": "32768" };
    await createTopic(`${prefix}.internal.mapWithState-1-changelog`, 1, config, kafka.address);
    const app = new Library("long");
    const update = (_, text) => ({ state: text + "x".repeat(100_000), emit: text.length });
    const lengths = app
      .source("in")
      .keyBy(() => "k")
      .mapWithState({ initial: () => "", update })
      .to("lengths");
    const kafkaSasl = { mechanism: "plain", username: "trader", password: "secret" } as const;
    for (const expected of [[0], [0, 100_000], [0, 100_000, 200_000]]) {
      const running = await app.start({
        prefix,
        partitions: 1,
        kafkaBrokers: kafka.env.KAFKA_BROKERS,
        kafkaSasl,
        logLevel: "error",
      });
      onTestFinished(() => running.stop());
      await running.send("in", [1]);
      expect(await running.read(lengths)).toEqual(expected);
      await running.stop();
    }
  });
});
