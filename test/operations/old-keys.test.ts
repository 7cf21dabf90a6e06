import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { runCli } from "../support/cli.js";
import { eventsOf } from "../support/inputs/notation.js";
import { Pipeline, randomPrefix } from "../support/pipeline.js";
import { STAGES } from "../support/stages.js";
import { topicContents } from "../support/topic-contents.js";

/** The keys that a compacted topic has once Kafka has compacted it. */
async function liveKeys(pipeline, name) {
  const newest = new Map(await topicContents(pipeline.topic(name)));
  return [...newest].flatMap(([key, value]) => (value === null ? [] : key)).sort();
}

it("forget writes a key's last results, and removes it from every stage", { timeout: 90_000 }, async () => {
  const pipeline = Pipeline.forThisTest(["--window", "1m", "--candles", "1d", "--idle", "off"]);
  const up = await pipeline.start();
  await pipeline.publish(["-gone é", "kept"].flatMap((key) => eventsOf(key, "10@1 12@2")));
  expect((await runCli(["forget", "--prefix", pipeline.prefix, "--", "-gone é", "unknown"])).code).toBe(0);
  await pipeline.wait();

  expect(await pipeline.read("windows")).toMatchObject([{ key: "-gone é", count: 2 }]);
  expect(await pipeline.read("candles")).toMatchObject([{ key: "-gone é", count: 2 }]);
  for (const name of ["stats", "forming"]) expect(await liveKeys(pipeline, name)).toEqual(["kept"]);
  for (const stage of STAGES.filter(({ stateful }) => stateful)) {
    const fields = await liveKeys(pipeline, `internal.${stage.name}-changelog`);
    expect([fields.some((field) => field.endsWith("kept")), fields.some((field) => field.includes("gone"))]).toEqual([
      true,
      false,
    ]);
  }
  expect((await up.get("/api/rankings")).body).not.toContain("gone");
  expect((await up.get(`/api/keys/${encodeURIComponent("-gone é")}`)).status).toBe(404);

  await pipeline.publish(eventsOf("-gone é", "5@0"));
  await pipeline.wait();
  expect((await pipeline.read("changes")).find(({ price }) => price === 5)).toMatchObject({ previous: null });
});

it("forget says so if there is no pipeline", async () => {
  const { code, stderr } = await runCli(["forget", "A", "--prefix", randomPrefix()]);
  expect([code, stderr]).toEqual([1, expect.stringContaining("There is no topic")]);
});

it.for(["intake", "processor"])(
  "an outage of the %s that is longer than --key-ttl expires no key that has events waiting",
  { timeout: 120_000 },
  async (name) => {
    const pipeline = Pipeline.forThisTest(["--window", "1m", "--idle", "off", "--key-ttl", "4s"]);
    const services = new Map(await Promise.all(STAGES.map(async ({ name }) => [name, await pipeline.start(name)])));
    await pipeline.publish([...eventsOf("busy", "10@1"), ...eventsOf("dead", "10@1")]);
    await services.get("intake").hasTaken(2);
    await services.get(name).kill();
    await pipeline.publish(eventsOf("busy", "12@2"));
    await sleep(9000);
    const service = await pipeline.start(name);

    await service.until("both keys to expire", async () => (await pipeline.read("windows")).length >= 2, 60_000);
    const windows = await pipeline.read("windows");
    expect(Object.fromEntries(windows.map(({ key, count }) => [key, count]))).toEqual({ busy: 2, dead: 1 });
    expect(await liveKeys(pipeline, "stats")).toEqual([]);
  },
);
