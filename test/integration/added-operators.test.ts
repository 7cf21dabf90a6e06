import { Pipeline } from "pricestream";
import { expect, it, onTestFinished } from "vitest";
import { committedRows } from "../support/topic-contents.js";
import { atSecond } from "../support/inputs/notation.js";
import { internalTopics, openTransaction, publishRaw } from "../support/kafka-client.js";
import { Pipeline as Deployment } from "../support/pipeline.js";
import { until } from "../support/until.js";

async function start(app, prefix) {
  const running = await app.start({ prefix, partitions: 2 });
  onTestFinished(() => running.stop());
  return running;
}

/** A stage with state and no timers, which passes each amount on. */
function amountsPipeline() {
  const app = new Pipeline("amounts");
  const amounts = app
    .source("amounts", { time: (amount) => atSecond(amount) })
    .keyBy(() => "k")
    .mapWithState({ initial: () => 0, update: (amount, count) => ({ state: count + 1, emit: amount }) });
  return { app, amounts, seen: amounts.to("seen") };
}

it.each([
  { where: "in a new stage", hasOwnStage: true },
  { where: "to a stage that had no timers", hasOwnStage: false },
])("an earlier flush does not close a window that is added $where", async ({ hasOwnStage }) => {
  const { prefix } = Deployment.forThisTest();
  const before = amountsPipeline();
  const first = await start(before.app, prefix);
  await first.send("amounts", [1]);
  await first.flush();
  expect(await first.read(before.seen)).toEqual([1]);
  await first.stop();

  // This waits at the restart, so the window is open by the time that its stage learns of the earlier flush.
  await publishRaw(`${prefix}.amounts`, [{ partition: 0, value: "10" }]);
  const { app, amounts } = amountsPipeline();
  const days = (hasOwnStage ? amounts.keyBy(() => "all") : amounts)
    .reduceByKeyAndWindow({ window: "1d", reduce: (a, b) => a + b })
    .map(({ value }) => value)
    .to("days");
  const second = await start(app, prefix);
  expect((await internalTopics(prefix)).includes("stackedWindow-1")).toBe(hasOwnStage);
  expect(await second.read(days)).toEqual([]);

  await second.send("amounts", [100]);
  expect(await second.read(days)).toEqual([]);
  await second.flush();
  expect(await second.read(days)).toEqual([110]);
  expect(await second.deadLetters()).toEqual([]);
});

/** Two branches that share nothing. The values of `stuck` go through `map` first. */
function twoBranches(map) {
  const app = new Pipeline("branches");
  const timingOut = (stream) =>
    stream.keyBy(String).mapWithState({
      initial: () => 0,
      update: () => ({ state: 1 }),
      timeout: { after: "200ms", emit: (_, key) => key },
    });
  const stuck = timingOut(app.source("stuck").mapPartitions({ open() {}, map })).to("stuck-time-outs");
  timingOut(app.source("free")).to("free-time-outs");
  return { app, stuck };
}

/** `read` would wait for the stuck branch too, so this looks at the topics. */
async function expectOnlyFreeBranchToTimeOut(running, prefix) {
  await running.send("free", [2]);
  await until("a time-out", async () => (await committedRows(`${prefix}.free-time-outs`)).length > 0);
  expect(await committedRows(`${prefix}.free-time-outs`)).toEqual(["2"]);
  expect(await committedRows(`${prefix}.stuck-time-outs`)).toEqual([]);
}

async function expectStuckBranchToCatchUp(running, stuck) {
  await until("the other time-out", async () => (await running.read(stuck)).length > 0);
  expect(await running.read(stuck)).toEqual(["1"]);
}

it("a function that does not return stops no time-out of another branch", async () => {
  const { prefix } = Deployment.forThisTest();
  let release;
  const { app, stuck } = twoBranches((value) => new Promise((resolve) => (release = () => resolve(value))));
  const running = await start(app, prefix);
  onTestFinished(() => release?.());
  await running.send("stuck", [1]);
  await until("the function to be called", () => release);

  await expectOnlyFreeBranchToTimeOut(running, prefix);
  release();
  await expectStuckBranchToCatchUp(running, stuck);
});

it("an open transaction on one source stops no time-out of another branch", async () => {
  const { prefix } = Deployment.forThisTest();
  const { app, stuck } = twoBranches((value) => value);
  const running = await start(app, prefix);
  const transaction = await openTransaction(`${prefix}.stuck`, [{ value: "1" }]);

  await expectOnlyFreeBranchToTimeOut(running, prefix);
  await transaction.commit();
  await expectStuckBranchToCatchUp(running, stuck);
});
