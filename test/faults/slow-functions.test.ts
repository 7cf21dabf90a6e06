import { setTimeout as sleep } from "node:timers/promises";
import { Pipeline } from "pricestream";
import { expect, it, onTestFinished } from "vitest";
import { Pipeline as Deployment } from "../support/pipeline.js";
import { topicContents } from "../support/topic-contents.js";
import { until } from "../support/until.js";

const VALUES = Array.from({ length: 4200 }, (_, n) => n);
const block = (ms: number) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
const slowMap = (work) => ({ open() {}, map: async (n) => (await sleep(work()), n) });

/** Each puts a function into the flow that calls `work` once a value, and takes as many ms as that returns. */
const SHAPES = {
  "mapPartitions on a source": (numbers, work) => numbers.mapPartitions(slowMap(work)),
  "mapPartitions behind a link": (numbers, work) => numbers.keyBy(() => "k").mapPartitions(slowMap(work)),
  "a map that blocks": (numbers, work) => numbers.map((n) => (block(work()), n)),
  "a mapWithState that blocks": (numbers, work) =>
    numbers
      .keyBy(() => "k")
      .mapWithState({ initial: () => 0, update: (_, n) => (block(work()), { state: n + 1, emit: n }) }),
};

async function start(app, { prefix }) {
  const running = await app.start({ prefix, partitions: 1 });
  onTestFinished(() => running.stop());
  return running;
}

it.for(Object.keys(SHAPES))("%s, at 35 ms a value, commits as it goes and stops between values", async (shape) => {
  const deployment = Deployment.forThisTest();
  let [calls, ms] = [0, 35];
  const app = new Pipeline("slow");
  const sink = SHAPES[shape](app.source("numbers"), () => (calls++, ms)).to("out");
  const first = await start(app, deployment);
  await first.send("numbers", VALUES);

  await until("results", async () => (await topicContents(deployment.topic("out"))).length >= 30);
  const callsAtStop = calls;
  await first.stop();
  expect(callsAtStop).toBeLessThan(500);
  expect(calls - callsAtStop).toBeLessThan(5);

  ms = 0;
  expect(await (await start(app, deployment)).read(sink)).toEqual(VALUES);
  expect(calls).toBe(VALUES.length);
});

it("all 4,200 values get through at 35 ms each, with one call for each", async () => {
  let calls = 0;
  const app = new Pipeline("slow");
  const sink = app
    .source("numbers")
    .mapPartitions(slowMap(() => (calls++, 35)))
    .to("out");
  const running = await start(app, Deployment.forThisTest());
  await running.send("numbers", VALUES);
  expect(await running.read(sink)).toEqual(VALUES);
  expect(calls).toBe(VALUES.length);
});

it("a stop gives up on one input that has become thousands of slow values, and loses none", async () => {
  const deployment = Deployment.forThisTest();
  let [calls, ms] = [0, 35];
  const app = new Pipeline("slow");
  const sink = app
    .source("lists")
    .flatMap((list) => list)
    .mapPartitions(slowMap(() => (calls++, ms)))
    .to("out");
  const first = await start(app, deployment);
  await first.send("lists", [VALUES]);
  await until("the first calls", () => calls > 0);
  await first.stop();
  expect(calls).toBeLessThan(200);

  ms = 0;
  expect(await (await start(app, deployment)).read(sink)).toEqual(VALUES);
});
