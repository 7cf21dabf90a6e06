// The release is killed in the middle of its work, and this build finishes it.
import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath, pathToFileURL } from "node:url";
import { Pipeline as Library } from "pricestream";
import { describe, expect, it, onTestFinished } from "vitest";
import * as chained from "../support/chained-pipeline.js";
import { Child } from "../support/child.js";
import { CLI_PATH, cliIn } from "../support/cli.js";
import { requiredVariable } from "../support/environment.js";
import { eventsOf } from "../support/inputs/notation.js";
import { randomWalk } from "../support/inputs/random-walk.js";
import { toJsonLines } from "../support/json-lines.js";
import { asAdmin, internalTopics, publishRaw } from "../support/kafka-client.js";
import { ROOT } from "../support/manual.js";
import { Pipeline } from "../support/pipeline.js";
import { removeRedisKeys } from "../support/redis-keys.js";
import { scratchFolder } from "../support/scratch-folder.js";
import { startRedis } from "../support/servers/redis.js";
import { until } from "../support/until.js";
import { flagsOf, type Settings } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";
import { expectedViews } from "../support/verifier/views.js";
import { untilViewsAre } from "../support/views.js";
import { MARKETS, pipelineIn, TRADES } from "./library-program.js";

const RELEASE = requiredVariable("RELEASE_DIR");
const PROGRAM = fileURLToPath(new URL("library-program.js", import.meta.url));
const SETTINGS: Settings = { windows: ["3s/1s", "40s/1s"], grace: "1s", groupField: "group" };
const EVENTS = randomWalk(11, 7000);
const STAGES = ["ranker", "windower", "processor", "intake"];

describe.for(["kept", "emptied"])("with Redis %s", (redis) => {
  it("the built-in stages finish what the release left", async () => {
    const pipeline = Pipeline.forThisTest(flagsOf(SETTINGS));
    const file = join(scratchFolder(), "prices.jsonl");
    const watch = ["produce", "--watch", join(file, ".."), "--group-field", "group"];
    const lagOf = async () =>
      Object.fromEntries(JSON.parse(await pipeline.command(["status", "--json"])).stages.map((s) => [s.stage, s.lag]));
    let published = 0;
    async function publish(watcher) {
      const times = () => watcher.stderr.split("Published").length;
      const before = times();
      appendFileSync(file, toJsonLines(EVENTS.slice(published, (published += 1000))));
      await watcher.until("more events", () => times() > before);
    }

    pipeline.cli = cliIn(RELEASE);
    writeFileSync(file, "");
    const services = await Promise.all(STAGES.map((stage) => pipeline.start(stage)));
    await pipeline.flushAndWait();
    const watcher = await pipeline.start(watch);
    await publish(watcher);
    await pipeline.wait();
    // From the last stage to the first, so that each is left with messages from the one before.
    for (const [index, service] of services.entries()) {
      await service.kill();
      await publish(watcher);
      await until("the stages that live to catch up", async () => {
        const lag = await lagOf();
        return lag[STAGES[index]] > 0 && STAGES.slice(index + 1).every((stage) => lag[stage] === 0);
      });
    }
    await watcher.kill();
    const closed = await pipeline.read("windows");

    pipeline.cli = CLI_PATH;
    if (redis === "emptied") expect(await removeRedisKeys(pipeline.prefix)).toBeGreaterThan(0);
    const up = await pipeline.start();
    const nextWatcher = await pipeline.start(watch);
    while (published < EVENTS.length) await publish(nextWatcher);
    const results = await pipeline.finalResults();
    assertExact(EVENTS, results, SETTINGS);
    await untilViewsAre(expectedViews(results), pipeline.prefix);
    expect(up.stderr).not.toMatch(/"level":"(warn|error)"/);
    const heldAnEarlyEvent = results.windows.filter(({ start }) => start <= EVENTS[999].time);
    expect(heldAnEarlyEvent.length, "windows were open").toBeGreaterThan(closed.length);
  });

  it("a library pipeline finishes what the release left", async () => {
    const { prefix } = Pipeline.forThisTest();
    const { server, url: redisUrl, call } = await startRedis();
    onTestFinished(() => server.stop());
    const old = new Child(process.execPath, [PROGRAM, RELEASE, prefix], { env: { REDIS_URL: redisUrl } });
    onTestFinished(() => old.kill());
    await until("the release to start", () => old.stdout.includes("ready") || !old.isRunning, 60_000);
    expect(old.isRunning, old.stderr).toBe(true);
    const input = `${prefix}.trades`;
    let sent = 0;
    async function send(count: number) {
      const trades = TRADES.slice(sent, (sent += count));
      await publishRaw(
        input,
        trades.map((trade) => ({ partition: 0, value: JSON.stringify(trade) })),
      );
      await until("the first stage", async () => (await lagsUnder(prefix))[input] === 0);
    }
    const linkLags = async () =>
      Object.entries(await lagsUnder(prefix)).flatMap(([topic, lag]) => (topic === input ? [] : lag));

    await send(200);
    await until("the later stages", async () => (await linkLags()).every((lag) => lag === 0));
    // The first stage has no state, and goes on. Each later one commits up to twice more, and then waits for Redis.
    await call("CLIENT", "PAUSE", 60_000, "WRITE");
    let lags: number[];
    do {
      await send(10);
      await sleep(300);
      lags = await linkLags();
    } while (sent < 250 || (lags.includes(0) && sent < 500));
    await old.kill();
    expect(lags.map((lag) => lag > 0)).toEqual(Array(7).fill(true));
    await call("CLIENT", "UNPAUSE");

    if (redis === "emptied") await call("FLUSHALL");
    const current = await pipelineIn(ROOT);
    const running = await current.app.start({ prefix, redisUrl });
    onTestFinished(() => running.stop());
    await running.send("trades", TRADES.slice(sent));

    const released = await pipelineIn(RELEASE);
    const undisturbed = released.app.test();
    await undisturbed.update(released.markets, MARKETS);
    await undisturbed.send("trades", TRADES);
    const expected = await released.resultsOf(undisturbed);
    expect(await current.resultsOf(running)).toEqual(expected);
    for (const [name, rows] of Object.entries(expected)) expect(rows, name).not.toHaveLength(0);
  });
});

it("operators that the release ran apart keep their stages and their state", async () => {
  const { prefix } = Pipeline.forThisTest();
  const trades = Array.from({ length: 1000 }, (_, n) => chained.tradeAt(n));
  const old = new Child(process.execPath, [chained.PROGRAM, RELEASE, prefix]);
  onTestFinished(() => old.kill());
  await until("the release to start", () => old.stdout.includes("ready"), 60_000);
  await publishRaw(
    `${prefix}.trades`,
    trades.slice(0, 600).map((trade) => ({ partition: 0, value: JSON.stringify(trade) })),
  );
  await until("a total", async () =>
    (await asAdmin((admin) => admin.fetchTopicOffsets(`${prefix}.totals`))).some(({ high }) => high > 10),
  );
  await old.kill();
  const topics = await internalTopics(prefix);
  expect(topics).toContain("mapWithState-2");

  const { app, sink } = chained.chainedPipeline(Library);
  const running = await app.start({ prefix });
  onTestFinished(() => running.stop());
  await running.send("trades", trades.slice(600));
  await running.flush();
  expect((await running.read(sink)).sort()).toEqual(chained.expectedTotals(1000));
  expect(await internalTopics(prefix)).toEqual([...topics, "graph"].sort());
});

it("state that the release stored with no name can be given one, and is not handed to a new operator", async () => {
  const { prefix } = Pipeline.forThisTest();
  const released = await import(pathToFileURL(join(RELEASE, "dist/shared/index.js")).href);
  async function sumAfter(n, Kind, { counter, name }: { counter?: object; name?: string } = {}) {
    const app = new Kind("sums");
    let values = app.source("in").keyBy(() => "k");
    if (counter)
      values = values.mapWithState({
        ...counter,
        initial: () => 0,
        update: (n, count) => ({ state: count + 1, emit: n }),
      });
    const sink = values
      .mapWithState({ name, initial: () => 0, update: (n, sum) => ({ state: sum + n, emit: sum + n }) })
      .to("sums");
    const running = await app.start({ prefix });
    await running.send("in", [n]);
    return (await running.read(sink).finally(() => running.stop())).at(-1);
  }
  expect(await sumAfter(100, released.Pipeline)).toBe(100);
  await expect(sumAfter(1, Library, { counter: {} })).rejects.toThrow('{ name: "mapWithState-1" }');
  expect(await sumAfter(10, Library, { name: "sum" })).toBe(110);
  expect(await sumAfter(1, Library, { name: "sum", counter: {} })).toBe(111);
});

it("idle time closes the windows that the release left open", async () => {
  const pipeline = Pipeline.forThisTest(["--window", "1s", "--idle", "8s"]);
  for (const [index, cli] of [cliIn(RELEASE), CLI_PATH].entries()) {
    pipeline.cli = cli;
    const up = await pipeline.start();
    await pipeline.publish([..."abcdefgh"].flatMap((key) => eventsOf(key + index, "10@1")));
    await pipeline.wait();
    await up.stop();
  }
  expect((await pipeline.read("windows")).length).toBeLessThanOrEqual(8);
  await pipeline.start();
  await until("every key's window", async () => (await pipeline.read("windows")).length === 16, 60_000);
});

/** For each topic that a group under the prefix reads, how many offsets it has not committed. */
function lagsUnder(prefix: string) {
  return asAdmin(async (admin) => {
    const lags: Record<string, number> = {};
    for (const { groupId } of (await admin.listGroups()).groups) {
      if (!groupId.startsWith(`${prefix}.`)) continue;
      for (const { topic, partitions } of await admin.fetchOffsets({ groupId })) {
        const ends = await admin.fetchTopicOffsets(topic);
        const behind = partitions.map(
          ({ partition, offset }) => ends.find((end) => end.partition === partition).high - offset,
        );
        lags[topic] = behind.reduce((a, b) => a + b);
      }
    }
    return lags;
  });
}
