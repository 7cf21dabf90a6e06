import { setTimeout as sleep } from "node:timers/promises";
import { expect, it, onTestFinished } from "vitest";
import { Child } from "../support/child.js";
import { createTopic, publishRaw } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { expectedCounts, messagesAt, PROGRAM, sectorPipeline, SYMBOLS } from "../support/sector-pipeline.js";
import { until } from "../support/until.js";

const PAUSE_MS = 25;
/** Several windows pass while the partition of the killed instance has no owner. */
const SECONDS_AFTER_KILL = 400;

it("a derived key has no late values when one of two instances is killed", async () => {
  const { prefix } = Pipeline.forThisTest();
  await createTopic(`${prefix}.trades`, SYMBOLS.length);
  const instances = SYMBOLS.map(() => new Child(process.execPath, [PROGRAM, prefix]));
  onTestFinished(() => Promise.all(instances.map((instance) => instance.kill())));
  const [victim, survivor] = instances;

  let seconds = 0;
  async function publishFor(count) {
    for (const end = seconds + count; seconds < end; seconds++) {
      await publishRaw(`${prefix}.trades`, messagesAt(seconds));
      await sleep(PAUSE_MS);
    }
  }
  async function eachReadsOneSymbol() {
    for (const instance of instances) instance.stdout = "";
    await publishFor(20);
    for (const instance of instances) expect(instance.isRunning, instance.stderr).toBe(true);
    const read = instances.map(({ stdout }) => SYMBOLS.filter((symbol) => stdout.includes(symbol)).join());
    return SYMBOLS.every((symbol) => read.includes(symbol));
  }

  await until("each instance to read one symbol", eachReadsOneSymbol, 90_000);
  await victim.kill();
  await publishFor(SECONDS_AFTER_KILL);
  const tookOver = () => SYMBOLS.every((symbol) => survivor.stdout.includes(symbol));
  await until("the other instance to read both symbols", tookOver, 60_000);

  const { app, sink } = sectorPipeline();
  const running = await app.start({ prefix, partitions: SYMBOLS.length });
  onTestFinished(() => running.stop());
  await running.flush();
  expect(await running.read(sink)).toEqual(expectedCounts(seconds));
  expect(await running.deadLetters()).toEqual([]);
  expect(survivor.isRunning, survivor.stderr).toBe(true);
});
