import { describe, expect, it } from "vitest";
import { COMMON_SETTINGS } from "../../services/cli/settings/common-settings.js";
import { readSettings } from "../../services/cli/settings/setting.js";
import { asDeployed } from "../../services/cli/deployed-settings.js";
import { withKafka } from "../../services/cli/with-kafka.js";
import { eventsOf } from "../support/inputs/notation.js";
import { asAdmin, createTopic, keyedMessages, publishRaw } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { removeRedisKeys } from "../support/redis-keys.js";
import { committedRows } from "../support/topic-contents.js";
import { until } from "../support/until.js";

const TOPIC = "internal.stage-settings";

async function deployed({ prefix }: Pipeline, flags = {}, warn?) {
  const settings = readSettings(COMMON_SETTINGS, new Map(Object.entries({ prefix: [prefix], ...flags })));
  const found = await withKafka(settings, (cluster) => asDeployed(cluster, settings), warn);
  return { ...found, window: found.window.map(({ label }) => label), candles: found.candles.map(({ label }) => label) };
}

const warningsOf = ({ stderr }) => [...stderr.matchAll(/^\{"level":"warn".*/gm)].map(([line]) => JSON.parse(line).msg);
const hasTopic = async (topic) => (await asAdmin((admin) => admin.listTopics())).includes(topic);

describe("stored settings", () => {
  it("outlast the services and Redis, are enough for the other commands, and go at a reset", async () => {
    const pipeline = Pipeline.forThisTest();
    const input = pipeline.topic("ticks");
    const market = "--candles 1m --indicator sma:3 --timezone Asia/Tokyo --session 09:00-15:00".split(" ");
    const secrets = ["--token", "s3cret", "--schema-registry-password", "s3cret"];
    const up = await pipeline.start([
      "up",
      "--input",
      input,
      "--partitions",
      "2",
      "--window",
      "1d",
      ...market,
      ...secrets,
    ]);
    await publishRaw(input, keyedMessages(eventsOf("A", "1@1 2@2")));
    await pipeline.wait();
    expect(await pipeline.read("changes")).toHaveLength(2);
    await up.stop();
    await removeRedisKeys(pipeline.prefix);

    expect(await deployed(pipeline)).toMatchObject({
      input,
      partitions: 2,
      window: ["1d"],
      candles: ["1m"],
      indicator: ["sma:3"],
      marketZone: "Asia/Tokyo",
      session: [[9 * 3_600_000, 15 * 3_600_000]],
    });
    expect((await deployed(pipeline, { window: ["3s/1s"] })).window).toEqual(["3s/1s"]);
    const records = await committedRows(pipeline.topic(TOPIC));
    expect(records).toHaveLength(4);
    expect(JSON.stringify(records)).not.toContain("s3cret");
    await publishRaw(input, keyedMessages(eventsOf("A", "3@3")));
    expect(JSON.parse(await pipeline.command(["status", "--json"])).stages[0]).toMatchObject({ lag: 1 });
    const dashboard = await pipeline.start("dashboard");
    await dashboard.until("the stored zone", async () => (await dashboard.get("/api/pipeline")).body.includes("Tokyo"));
    expect(JSON.parse((await dashboard.get("/api/pipeline")).body)).toMatchObject({ windows: ["1d"], candles: ["1m"] });
    await dashboard.stop();

    const again = await pipeline.start(["up", "--input", input, "--partitions", "2", ...market]);
    expect(warningsOf(again).filter((warning) => warning.startsWith("--"))).toEqual([
      "--window was 1d, and is now 3s/1s. The open windows of 1d are dropped, and will never be written.",
    ]);
    await again.stop();

    expect(await pipeline.command(["topics"])).toContain(pipeline.topic(TOPIC));
    await pipeline.command(["reset", "--yes"]);
    expect(await hasTopic(pipeline.topic(TOPIC))).toBe(false);
    expect(await deployed(pipeline)).toMatchObject({ input: undefined, partitions: 4, candles: [] });
  });

  it("are left alone by an instance that is refused, and replaced by one that follows a killed one", async () => {
    const pipeline = Pipeline.forThisTest();
    const first = await pipeline.start(["windower", "--window", "1d"]);
    const refused = pipeline.spawn(["windower", "--window", "1h"]);
    expect(await refused.failure()).toContain("have other settings");
    expect([...warningsOf(first), ...warningsOf(refused)]).toEqual([]);
    expect((await deployed(pipeline)).window).toEqual(["1d"]);

    await first.kill();
    const next = await pipeline.start(["windower", "--window", "1m"]);
    expect(warningsOf(next)).toContainEqual(expect.stringContaining("--window was 1d, and is now 1m."));
    expect((await deployed(pipeline)).window).toEqual(["1m"]);
  });

  it("that Kafka refuses get one warning, and the stage runs", async () => {
    const pipeline = Pipeline.forThisTest();
    await createTopic(pipeline.topic(TOPIC), 1, { "cleanup.policy": "compact", "max.message.bytes": "100" });
    const intake = await pipeline.start("intake");
    await pipeline.publish(eventsOf("A", "1@1"));
    await intake.hasTaken(1);
    expect(warningsOf(intake)).toEqual([expect.stringContaining("The settings are not stored")]);
  });

  it("are not needed to find the input, the partitions, and the windows of a running windower", async () => {
    const pipeline = Pipeline.forThisTest(["--partitions", "2", "--window", "1d"]);
    const input = pipeline.topic("ticks");
    const up = await pipeline.start(["up", "--input", input]);
    await publishRaw(input, keyedMessages(eventsOf("A", "1@1")));
    await pipeline.wait();
    const unreadable = [
      { key: "intake", value: "{" },
      { key: "windower", value: '{"version":2}' },
    ];
    await publishRaw(pipeline.topic(TOPIC), unreadable);
    const warnings = [];
    expect(await deployed(pipeline, {}, (warning) => warnings.push(warning))).toMatchObject({ input, window: ["1d"] });
    expect(warnings).toEqual([expect.stringContaining("intake's"), expect.stringContaining("format version 2")]);

    await up.stop();
    await asAdmin((admin) => admin.deleteTopics({ topics: [pipeline.topic(TOPIC)] }));
    await until("the topic to go", async () => !(await hasTopic(pipeline.topic(TOPIC))));
    expect(await deployed(pipeline)).toMatchObject({ input, partitions: 2 });
  });
});
