import { Pipeline } from "pricestream";
import { expect, it, onTestFinished } from "vitest";
import { createTopic, publishRaw } from "../support/kafka-client.js";
import { Pipeline as Deployment } from "../support/pipeline.js";

const RIGHTS = 1_000_000;
const KEYS = ["A", "B", "C", "D", "E"];

/** One right value every 10 ms, and a left value at the time of every `every`th. */
it.each([
  ["a dense left side that is published last", 3, false],
  ["a left side with too few values to send a marker", 1001, true],
])("in a backlog with %s, a join holds only a part of it at a time", async (_name, every, isLeftFirst) => {
  const { prefix } = Deployment.forThisTest();
  const rights = Array.from({ length: RIGHTS }, (_, n) => ({ key: KEYS[n % KEYS.length], value: String(n) }));
  const lefts = rights.filter((_, n) => n % every === 0);
  const sides = [
    ["left", lefts],
    ["right", rights],
  ];
  for (const [name, messages] of isLeftFirst ? sides : sides.toReversed()) {
    await createTopic(`${prefix}.${name}`, 3);
    await publishRaw(`${prefix}.${name}`, messages);
  }
  const app = new Pipeline("backlog");
  const [left, right] = sides.map(([name]) => app.source(name, { time: (n) => 10 * n }).keyBy((_, { key }) => key));
  const sink = left.joinLatest(right, { within: "1s" }, (l, r) => l === r).to("out");
  const running = await app.start({ prefix, partitions: 3 });
  onTestFinished(() => running.stop());

  let most = 0;
  const sample = async () =>
    (most = Math.max(most, Number(/waiting_values{stage="joinLatest-1"} (\d+)/.exec(await running.metrics())[1])));
  const sampling = setInterval(sample, 20);
  const results = await running.read(sink).finally(() => clearInterval(sampling));
  expect([results.length, results.filter(Boolean).length]).toEqual([lefts.length, lefts.length]);
  expect(most).toBeGreaterThan(0);
  expect(most).toBeLessThan(RIGHTS * 0.4);
});
