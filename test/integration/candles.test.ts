import { expect, it } from "vitest";
import { atSecond, eventsOf } from "../support/inputs/notation.js";
import { asAdmin } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { until } from "../support/until.js";

it("candles that are added at a restart skip the one under way, close when idle, and take in a stalled feed", async () => {
  const pipeline = Pipeline.forThisTest(["--idle", "200ms", "--grace", "0s"]);
  const topics = async () =>
    (await asAdmin((admin) => admin.listTopics())).filter((topic) => topic.startsWith(pipeline.prefix)).join();
  const before = await pipeline.start();
  await pipeline.publish(eventsOf("A", "5@0.2"));
  await pipeline.wait();
  await before.stop();
  expect(await topics()).not.toMatch(/candles|forming/);

  const up = await pipeline.start(["up", "--candles", "1s", "--indicator", "sma:1"]);
  await pipeline.publish(eventsOf("A", "6@0.7 7@1.1"));
  await until("a candle", async () => (await pipeline.read("candles")).length > 0);
  // A file of bars needs no flag here or there.
  await pipeline.command(["produce", "-"], { stdin: `key,time,open,high,low,close\nA,${atSecond(1.5)},7,9,-1,8\n` });
  await pipeline.wait();
  expect((await pipeline.command(["consume", "candles", "--exit", "--format", "csv"])).split("\n").slice(1)).toEqual([
    "A,1s,1699999201000,1699999202000,2023-11-14,0,1,7,7,7,7,0,,,,2023-11-14 22:00:01,7",
    "A,1s,1699999201000,1699999202000,2023-11-14,1,2,7,9,-1,8,0,,,,2023-11-14 22:00:01,8",
    "",
  ]);
  expect((await pipeline.read("forming")).at(-1)).toMatchObject({
    time: atSecond(1.5),
    candles: { "1s": { close: 8 } },
  });
  expect((await up.get("/metrics")).body).toContain(
    'pricestream_candle_skipped_events_total{reason="incomplete-candle"} 1',
  );

  await up.stop();
  await pipeline.command(["reset", "--yes"]);
  expect(await topics()).not.toMatch(/candles|forming/);
});
