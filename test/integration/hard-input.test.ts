import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { hardInput } from "../support/inputs/hard-input.js";
import { toJsonLines } from "../support/json-lines.js";
import { javaPartition, readPlacements } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { STAGES } from "../support/stages.js";
import { flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";

const settings = { windows: ["3s/1s", "20s/2s", "5m"], grace: "1s", groupField: "group" };

describe("hard input through produce and up", { timeout: 60_000 }, () => {
  const PARTITIONS = 3;
  const pipeline = new Pipeline([...flagsOf(settings), "--partitions", String(PARTITIONS)]);
  const events = hardInput(11, 5000);
  let results;

  beforeAll(async () => {
    await pipeline.start();
    await pipeline.command(["produce", "-", "--group-field", "group"], { stdin: toJsonLines(events) });
    results = await pipeline.finalResults();
  }, 90_000);
  afterAll(() => pipeline.remove(), 30_000);

  it("gives exact results", () => assertExact(events, results, settings));

  it("is printed whole by consume", async () => {
    const printed = await pipeline.command(["consume", "changes", "--exit"]);
    expect(printed.split("\n").sort()).toEqual(toJsonLines(results.changes).split("\n").sort());
  });

  it("has its results keyed and partitioned as Java's client would", async () => {
    const names = ["changes", "windows", "stats"];
    const total = names.reduce((sum, name) => sum + results[name].length, 0);
    const topics = names.map((name) => pipeline.topic(name));
    const records = await readPlacements(topics, (seen) => seen.length >= total);
    const misplaced = records.filter(
      ({ key, value, partition }) => key !== JSON.parse(value).key || partition !== javaPartition(key, PARTITIONS),
    );
    expect(misplaced.slice(0, 5)).toEqual([]);
    expect(new Set(records.map((record) => record.partition)).size).toBe(PARTITIONS);
  });
});

describe("hard input as raw messages through separate services", { timeout: 90_000 }, () => {
  it("gives exact results, whatever the messages' keys and partitions", async () => {
    const pipeline = Pipeline.forThisTest(flagsOf(settings));
    await Promise.all(STAGES.map(({ name }) => pipeline.start(name)));
    const events = hardInput(12, 6000);
    // Kafka keeps order only within a partition, so a key stays on one until the pipeline has caught up.
    await pipeline.publishRaw(
      events
        .slice(0, 3000)
        .map(({ key, ...rest }) => ({ key, partition: key.length % 4, value: JSON.stringify(rest) })),
    );
    await pipeline.wait();
    await pipeline.publishRaw([
      ...events.slice(3000, 5000).map((event) => ({ partition: 1, value: JSON.stringify(event) })),
      { partition: 1, key: "many symbols", value: JSON.stringify(events.slice(5000)) },
    ]);
    assertExact(events, await pipeline.finalResults(), settings);
  });
});
