// Input that is in time order for each key gives the results of one ordered partition, however it is spread and read.
import { Pipeline } from "pricestream";
import { expect, it } from "vitest";
import { pricePipeline } from "../../../services/cli/pipeline.js";
import { PIPELINE_SETTINGS } from "../../../services/cli/settings/pipeline-settings.js";
import { readSettings } from "../../../services/cli/settings/setting.js";
import { Random } from "../../support/inputs/random.js";
import { randomWalk } from "../../support/inputs/random-walk.js";
import { seedCount } from "../../support/property.js";
import { readBacklog, spread } from "../../support/strict/backlog.js";
import { add, all, hashed, summed } from "../../support/stream-steps.js";
import { strictDriver, StrictRuntime } from "../../support/strict/strict-runtime.js";
import { assertExact, RESULT_NAMES } from "../../support/verifier/verify.js";

const SEEDS = seedCount(8);
// With fewer, no result of the longest pipelines comes before a barrier.
const LIBRARY_SEEDS = seedCount(24);
const TIMEOUT = { timeout: LIBRARY_SEEDS * 2000 };

/** Publishes in one to three bursts, and reads each as a backlog. Returns how many results the markers alone gave. */
async function publish(runtime, events, layout, countResults) {
  const { random, partitionCount } = runtime;
  const ordered = layout === "by symbol" ? events.toSorted((a, b) => a.key.localeCompare(b.key)) : events;
  const messages = spread(ordered, partitionCount, random, { byPartition: layout === "by partition" });
  let early = 0;
  for (let bursts = layout === "by partition" ? 1 : random.integer(1, 3); bursts > 0; bursts--) {
    const before = countResults();
    await readBacklog(runtime, messages.splice(0, Math.ceil(messages.length / bursts)));
    early += countResults() - before;
    await runtime.commit();
  }
  await runtime.flush();
  return early;
}

const optionsOf = (seed, random) => ({ seed, partitions: random.integer(2, 5), roughness: random.pick([0.01, 0.1]) });

it.each(["by time", "by symbol", "by partition"])("the built-in stages, published %s", TIMEOUT, async (layout) => {
  const flags = new Map(Object.entries({ window: ["300ms/100ms"], grace: ["0s"] }));
  let [crashes, early] = [0, 0];
  for (let seed = 1; seed <= SEEDS; seed++) {
    const random = new Random(seed);
    const events = randomWalk(seed, 150, random.pick([1, 3, 12])).map((event, i) => ({
      ...event,
      time: event.time + i,
      // Long values fill many pages.
      text: seed % 2 ? "x".repeat(3000) : undefined,
    }));
    const runtime = new StrictRuntime(pricePipeline(readSettings(PIPELINE_SETTINGS, flags)), optionsOf(seed, random));
    runtime.now = () => 3e12;
    early += await publish(runtime, events, layout, () => runtime.read("changes").length);
    const results = Object.fromEntries(RESULT_NAMES.map((name) => [name, runtime.read(name)]));
    // The verifier would count the long text as a term.
    const byWords = ({ ranking }) => /^(terms|shift)/.test(ranking);
    for (const row of results.rankings.filter(byWords)) row.top = [];
    const plain = events.map((event) => ({ ...event, text: undefined }));
    expect(() => assertExact(plain, results, { windows: ["300ms/100ms"], grace: "0s" }), `seed ${seed}`).not.toThrow();
    expect(runtime.fields.filter(([name]) => name.startsWith("~"))).toEqual([]);
    crashes += runtime.seen.crashes;
  }
  expect(crashes).toBeGreaterThan(SEEDS);
  expect(early, "results that came before a barrier").toBeGreaterThan(SEEDS * 20);
});

const bySector = (stream) => stream.keyBy((_, { key }) => `sector ${key.at(-1) % 2}`);
const relayed = (stream) => stream.mapPartitions({ open() {}, map: async (n) => n });

const PIPELINES = {
  "a derived key": (symbols) => hashed(bySector(symbols)),
  "two shuffles": (symbols) => hashed(bySector(hashed(symbols))),
  "three shuffles": (symbols) => summed(all(hashed(bySector(hashed(symbols)))), "200ms"),
  "async work between shuffles": (symbols) => hashed(relayed(bySector(relayed(symbols)))),
  "a window of windows": (symbols) => hashed(summed(all(summed(symbols, "100ms")), "200ms/100ms")),
  "a window behind other stages": (symbols) =>
    summed(all(summed(bySector(relayed(summed(symbols, "50ms"))), "100ms")), "200ms"),
  "a reducer that is not commutative": (symbols) => bySector(symbols).map(String).reduceByKey(add),
};

it.each(Object.keys(PIPELINES))("the library, with %s", TIMEOUT, async (name) => {
  const app = new Pipeline("any");
  const symbols = app
    .source("in", { time: ({ time }) => time })
    .keyBy(({ key }) => key)
    .map(({ volume }) => volume);
  const sink = PIPELINES[name](symbols)
    .map((value, { key, time }) => ({ key, time, value }))
    .to("out", { compacted: name.includes("reducer") });
  const byKey = (rows) => rows.toSorted((a, b) => a.key.localeCompare(b.key));
  let early = 0;
  for (let seed = 1; seed <= LIBRARY_SEEDS; seed++) {
    const random = new Random(seed);
    const events = randomWalk(seed, random.pick([60, 400]), random.pick([2, 6])).map((event, i) => ({
      ...event,
      time: event.time + i,
    }));
    const [plain, strict] = [app.test(), strictDriver(app, optionsOf(seed, random))];
    await plain.send("in", events);
    await plain.flush();
    const count = () => strict.results.get("any.out")?.length ?? 0;
    early += await publish(strict.runtime, events, random.pick(["by time", "by partition"]), count);
    expect(byKey(await strict.read(sink)), `seed ${seed}`).toEqual(byKey(await plain.read(sink)));
    expect(await strict.deadLetters(), `seed ${seed}`).toEqual([]);
  }
  expect(early, "results that came before a barrier").toBeGreaterThan(0);
});
