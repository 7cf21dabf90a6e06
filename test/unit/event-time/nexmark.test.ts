import { expect, it, onTestFinished } from "vitest";
import { nexmarkEvents, nexmarkPipeline, PARTITIONS, recompute } from "../../support/nexmark.js";

it.each([1, 2, 3])(
  "Nexmark's q3, q4, q5, q7, q8 and q11 equal a batch recomputation, from a backlog with no Kafka keys (seed %i)",
  async (seed) => {
    const [events, { app, resultsOf }] = [nexmarkEvents(seed), nexmarkPipeline()];
    const driver = app.test({ partitions: PARTITIONS });
    onTestFinished(() => driver.stop());
    for (let partition = 0; partition < PARTITIONS; partition++) {
      const own = events.filter((event) => event.partition === partition);
      await driver.send("events", own, { partition });
    }
    await driver.flush();

    const results = await resultsOf(driver);
    for (const [query, rows] of Object.entries(recompute(events))) {
      expect(rows.length, query).toBeGreaterThan(5);
      expect.soft(results[query], query).toEqual(rows);
    }
    expect(await driver.deadLetters()).toEqual([]);
  },
);
