import { Pipeline } from "pricestream";
import { expect, it, onTestFinished } from "vitest";
import { chainedPipeline, expectedTotals, tradeAt } from "../support/chained-pipeline.js";
import { internalTopics } from "../support/kafka-client.js";
import { Pipeline as Deployment } from "../support/pipeline.js";
import { removeRedisKeys } from "../support/redis-keys.js";
import { until } from "../support/until.js";

const trades = (from, to) => Array.from({ length: to - from }, (_, n) => tradeAt(from + n));

async function start(app, prefix) {
  const running = await app.start({ prefix, partitions: 2 });
  onTestFinished(() => running.stop());
  return running;
}

it("three operators on one key use one repartition topic, and a change that would lose their state is refused", async () => {
  const { prefix } = Deployment.forThisTest();
  const { app, sink } = chainedPipeline(Pipeline);
  const first = await start(app, prefix);
  await first.send("trades", trades(0, 500));
  await first.read(sink);
  await first.stop();
  await removeRedisKeys(prefix);

  const split = chainedPipeline(Pipeline, (stream) => stream.keyBy((_, { key }) => key));
  await expect(split.app.start({ prefix, partitions: 2 })).rejects.toThrow(
    "The state of stackedWindow-1 is stored with that of mapWithState-1",
  );

  const headless = new Pipeline("chained");
  headless
    .source("trades")
    .keyBy(String)
    .reduceByKeyAndWindow({ name: "stackedWindow-1", window: "20s/1s", reduce: Math.max });
  await expect(headless.start({ prefix, partitions: 2 })).rejects.toThrow("stackedWindow-1 would start empty");

  const second = await start(app, prefix);
  await second.send("trades", trades(500, 1000));
  await second.flush();
  expect((await second.read(sink)).sort()).toEqual(expectedTotals(1000));
  expect(await internalTopics(prefix)).toEqual([
    "flushes",
    "graph",
    "mapWithState-1",
    "mapWithState-1-changelog",
    "source-trades-changelog",
  ]);
});

it("read waits for values between two operators, and returns while more keep coming", async () => {
  const app = new Pipeline("counts");
  const sink = app
    .source("numbers")
    .keyBy(() => "k")
    .reduceByKey((a, b) => a + b)
    .updateStateByKey(({ value }) => value)
    .updateStateByKey(({ value }) => value)
    .to("count", { compacted: true });
  const running = await start(app, Deployment.forThisTest().prefix);
  let [sent, isSending] = [0, true];
  const sending = (async () => {
    for (; isSending; sent++) await running.send("numbers", [1]);
  })();
  await until("the first value", () => sent > 0);
  for (let round = 0; round < 5; round++) {
    const before = sent;
    expect((await running.read(sink))[0].value).toBeGreaterThanOrEqual(before);
  }
  isSending = false;
  await sending;
  expect(await running.read(sink)).toEqual([{ key: "k", value: sent }]);
});
