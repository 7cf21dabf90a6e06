// The case with a crash is in test/faults/event-time.test.ts.
import { expect, it, onTestFinished } from "vitest";
import {
  noKafkaKey,
  oneClockAhead,
  oneKeyAhead,
  PARTITIONS,
  WINDOW,
  windowOfWindows,
  windowStartAgo,
} from "../support/event-time-cases.js";
import { createTopic, publishRaw } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { expectedCounts, messagesAt, sectorPipeline } from "../support/sector-pipeline.js";

/** Starts the built-in stages on messages that are already waiting. */
async function startBuiltIn(messages) {
  const pipeline = Pipeline.forThisTest(["--window", WINDOW]);
  await createTopic(pipeline.topic("prices"), PARTITIONS);
  await pipeline.publishRaw(messages);
  await pipeline.start();
  return pipeline;
}

/** Runs a library pipeline on messages that are already waiting in two partitions, and flushes. */
async function runLibrary(app, source, messages) {
  const { prefix } = Pipeline.forThisTest();
  await createTopic(`${prefix}.${source}`, 2);
  await publishRaw(`${prefix}.${source}`, messages);
  const running = await app.start({ prefix, partitions: 2 });
  onTestFinished(() => running.stop());
  await running.flush();
  return running;
}

it("a backlog with no Kafka key is counted in time order", async () => {
  const pipeline = await startBuiltIn(noKafkaKey.messages);
  noKafkaKey.check(await pipeline.finalResults());
});

it.each([
  { how: "with a Kafka key", isKeyed: true },
  { how: "with no Kafka key", isKeyed: false },
])("one price that is stamped ahead makes no other late, $how", async ({ isKeyed }) => {
  const { messages, check } = oneClockAhead(windowStartAgo(30), { isKeyed });
  const pipeline = await startBuiltIn(messages);
  check(await pipeline.finalResults());
});

it("a key whose clock is ahead leaves the others in movers", async () => {
  const { messages, check } = oneKeyAhead(windowStartAgo(55));
  const pipeline = await startBuiltIn(messages);
  await pipeline.wait();
  check(await pipeline.read("rankings"), "before a flush");
  check((await pipeline.finalResults()).rankings, "after a flush");
});

it("a derived key counts the backlogs of two partitions in full", async () => {
  const { app, sink } = sectorPipeline();
  const running = await runLibrary(
    app,
    "trades",
    Array.from({ length: 600 }, (_, second) => messagesAt(second)).flat(),
  );
  expect(await running.read(sink)).toEqual(expectedCounts(600));
  expect(await running.deadLetters()).toEqual([]);
});

it("a window of windows waits for the key whose window closes last", async () => {
  const { app, sink, ticks, expected } = windowOfWindows();
  const messages = ticks.map((tick) => ({ key: tick.key, value: JSON.stringify(tick) }));
  const running = await runLibrary(app, "ticks", messages);
  expect(await running.read(sink)).toEqual(expected);
  expect(await running.deadLetters()).toEqual([]);
});
