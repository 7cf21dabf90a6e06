import { setTimeout as sleep } from "node:timers/promises";
import { Pipeline } from "pricestream";
import { expect, it, onTestFinished } from "vitest";
import { chainedPipeline, expectedTotals, PROGRAM, tradeAt } from "../support/chained-pipeline.js";
import { Child } from "../support/child.js";
import { Random } from "../support/inputs/random.js";
import { internalTopics, publishRaw } from "../support/kafka-client.js";
import { ROOT } from "../support/manual.js";
import { Pipeline as Deployment } from "../support/pipeline.js";
import { removeRedisKeys } from "../support/redis-keys.js";
import { until } from "../support/until.js";

const [KILLS, TRADES_PER_KILL] = [10, 20_000];

it("three operators in one stage are exact through kills and an emptied Redis", async () => {
  const [{ prefix }, random] = [Deployment.forThisTest(), new Random(3)];
  for (let kill = 0; kill < KILLS; kill++) {
    const child = new Child(process.execPath, [PROGRAM, ROOT, prefix]);
    onTestFinished(() => child.kill());
    await until("the pipeline to catch up", () => child.stdout.includes("ready") || !child.isRunning, 90_000);
    const trades = Array.from({ length: TRADES_PER_KILL }, (_, n) => tradeAt(kill * TRADES_PER_KILL + n));
    await publishRaw(
      `${prefix}.trades`,
      trades.map((trade) => ({ partition: 0, value: JSON.stringify(trade) })),
    );
    await sleep(random.integer(0, 500));
    expect(child.isRunning, child.stderr).toBe(true);
    await child.kill();
    if (kill % 3 === 2) await removeRedisKeys(prefix);
  }
  const { app, sink } = chainedPipeline(Pipeline);
  const running = await app.start({ prefix });
  onTestFinished(() => running.stop());
  await running.flush();
  expect((await running.read(sink)).sort().join("\n") === expectedTotals(KILLS * TRADES_PER_KILL).join("\n")).toBe(
    true,
  );
  expect(await running.deadLetters()).toEqual([]);
  expect((await internalTopics(prefix)).filter((name) => !/changelog|flushes|graph/.test(name))).toEqual([
    "mapWithState-1",
  ]);
});
