import fc from "fast-check";
import { Pipeline } from "pricestream";
import { describe, expect, it } from "vitest";
import { nameOperators } from "../../../shared/library/deploy/naming.js";
import { Layout } from "../../../shared/library/layout.js";
import { chainedPipeline, expectedTotals, tradeAt } from "../../support/chained-pipeline.js";
import { holds } from "../../support/property.js";
import { strictDriver } from "../../support/strict/strict-runtime.js";
import { drive } from "./driver.js";

const counted = (stream) =>
  stream.mapWithState({ initial: () => 0, update: (_, n) => ({ state: n + 1, emit: n + 1 }) });
const summed = (stream) => stream.reduceByKey((a, b) => a + b).map(({ value }) => value);
const windowed = (stream) => stream.reduceByKeyAndWindow({ window: "1s", grace: "0s", reduce: (a, b) => a + b });

describe("operators with state share a stage", () => {
  const shapeOf = (build, apart?) => {
    const app = new Pipeline("test");
    build(app.source("in"));
    const past = { stages: new Set(apart) };
    const stages = new Layout(app.flow, nameOperators(app.flow.segments), "test", 4, past).topology.stages.slice(1);
    return stages.map(({ operators }) => operators.map(({ name }) => name).join(" + "));
  };
  const keyed = (stream) => stream.keyBy(String);
  const three = (stream) => windowed(summed(counted(keyed(stream)).filter(Boolean)));

  it.each([
    ["when they follow one another", three, ["mapWithState-1 + reduceByKey-1 + stackedWindow-1"]],
    [
      "on each branch",
      (s, c = counted(keyed(s))) => [summed(c), windowed(c)],
      ["mapWithState-1 + reduceByKey-1 + stackedWindow-1"],
    ],
    ["but not across keyBy", (s) => counted(keyed(counted(keyed(s)))), ["mapWithState-1", "mapWithState-2"]],
    ["nor with topK", (s) => counted(keyed(s)).topK(1, Number), ["mapWithState-1", "topK-1"]],
    [
      "nor across mapPartitions",
      (s) => counted(counted(keyed(s)).mapPartitions({})),
      ["mapWithState-1", "mapPartitions-1", "mapWithState-2"],
    ],
  ])("%s", (_, build, shape) => expect(shapeOf(build)).toEqual(shape));

  it("unless one has a stage of its own already", () => {
    expect(shapeOf(three, ["reduceByKey-1"])).toEqual(["mapWithState-1", "reduceByKey-1 + stackedWindow-1"]);
  });
});

it("a chain equals a recomputation, through interruptions and crashes", () => {
  const property = fc.asyncProperty(fc.nat(600), fc.nat(), async (count, seed) => {
    const { app, sink } = chainedPipeline(Pipeline);
    const driver = strictDriver(app, { seed, roughness: 0.1 });
    await driver.send(
      "trades",
      Array.from({ length: count }, (_, n) => tradeAt(n)),
    );
    await driver.flush();
    expect((await driver.read(sink)).sort()).toEqual(expectedTotals(count));
  });
  return holds(property, 15);
});

describe("a window gets what an earlier operator was holding back", () => {
  it.each([
    ["a flush", (driver) => driver.flush()],
    ["idle time", (driver) => driver.advance("1h")],
  ])("before %s closes it", async (_, close) => {
    const { driver, read } = drive((numbers) => windowed(summed(numbers.keyBy(() => "k"))));
    await driver.send("in", [1, 2]);
    await close(driver);
    expect(await read()).toEqual([{ key: "k", start: 0, end: 1000, value: 3 }]);
    expect(await driver.deadLetters()).toEqual([]);
  });
});

it("a value that cannot be kept is a dead letter between chained operators too", async () => {
  const { driver, send } = drive((numbers) =>
    counted(counted(numbers.keyBy(() => "k")).map((n) => (n === 2 ? new URL("a:b") : n))),
  );
  expect(await send(1, 1, 1)).toEqual([1, 2]);
  expect(await driver.deadLetters()).toMatchObject([
    { operator: "mapWithState-2", error: expect.stringContaining("URL") },
  ]);
});
