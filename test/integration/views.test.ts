import { expect, it } from "vitest";
import { eventsOf } from "../support/inputs/notation.js";
import { ODD_KEYS } from "../support/inputs/odd-keys.js";
import { Pipeline } from "../support/pipeline.js";
import { removeRedisKeys } from "../support/redis-keys.js";
import { expectedViews } from "../support/verifier/views.js";
import { readViews, untilViewsAre } from "../support/views.js";

const FLAGS = "--candles 1s --candles 1d --indicator sma:2 --measure bid --idle off --keep-candles 3".split(" ");

it("views equal the topics for any key, also after Redis is emptied, and go with their key", async () => {
  const pipeline = Pipeline.forThisTest(FLAGS);
  const { prefix } = pipeline;
  await pipeline.start();
  const trades = (text) => ODD_KEYS.flatMap((key) => eventsOf(key, text).map((event) => ({ ...event, bid: 0.1 })));
  await pipeline.publish(trades("1@1 2@2 3@3 4@4 5@5 6@9"));
  await pipeline.wait();
  await pipeline.publish(trades("0.3@4.5 7@1.5"));
  const expected = expectedViews(await pipeline.finalResults(), 3);
  expect(expected.size).toBe(3 * ODD_KEYS.length);
  expect(expected.get("candles:1s:*")[0][1]).toMatchObject({ revision: 1, close: 0.3 });
  await untilViewsAre(expected, prefix);

  await pipeline.command(["forget", "a:b", "*"]);
  for (const name of expected.keys()) if (/:(a:b|\*)$/.test(name)) expected.delete(name);
  await untilViewsAre(expected, prefix);
  await pipeline.publish(eventsOf("*", "8@4"));
  const { stats, forming, candles } = await pipeline.finalResults();
  const last = (rows, count) => rows.filter(({ key }) => key === "*").slice(-count);
  const returned = expectedViews({ stats: last(stats, 1), forming: last(forming, 1), candles: last(candles, 2) });
  expect(returned.get("candles:1s:*")).toMatchObject([[expect.any(Number), { revision: 0, close: 8 }]]);
  await untilViewsAre(new Map([...expected, ...returned]), prefix);

  await removeRedisKeys(prefix);
  await untilViewsAre(new Map([...expected, ...returned]), prefix);
});

it("`up --no-views` writes none, and `views` catches up later with the prefix alone", async () => {
  const pipeline = Pipeline.forThisTest();
  await pipeline.start(["up", "--no-views", "--partitions", "2"]);
  await pipeline.publish(eventsOf("A", "1@1 2@2"));
  const results = await pipeline.finalResults();
  expect((await readViews(pipeline.prefix)).size).toBe(0);
  await pipeline.start("views");
  expect(await readViews(pipeline.prefix)).toEqual(expectedViews(results));
});
