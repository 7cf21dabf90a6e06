import { expect, it, onTestFinished } from "vitest";
import { createTopic, publishRaw } from "../support/kafka-client.js";
import { nexmarkEvents, nexmarkPipeline, PARTITIONS, recompute } from "../support/nexmark.js";
import { Pipeline } from "../support/pipeline.js";

it("Nexmark's q3, q4, q5, q7, q8 and q11 equal a batch recomputation, from a backlog with no Kafka keys", async () => {
  const [{ prefix }, events, { app, resultsOf }] = [Pipeline.forThisTest(), nexmarkEvents(1), nexmarkPipeline()];
  await createTopic(`${prefix}.events`, PARTITIONS);
  await publishRaw(
    `${prefix}.events`,
    events.map((event) => ({ partition: event.partition, value: JSON.stringify(event) })),
  );
  const running = await app.start({ prefix, partitions: PARTITIONS });
  onTestFinished(() => running.stop());
  await running.flush();

  const results = await resultsOf(running);
  for (const [query, rows] of Object.entries(recompute(events))) {
    expect(rows.length, query).toBeGreaterThan(10);
    expect.soft(results[query], query).toEqual(rows);
  }
  expect(await running.deadLetters()).toEqual([]);
});
