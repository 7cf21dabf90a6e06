// Joins, unions, sessions, count windows and time-outs by event, against batch recomputations.
import { Pipeline } from "pricestream";
import { expect, it } from "vitest";
import { partitionOf } from "../../../shared/clients/kafka/records/partitioner.js";
import { Random } from "../../support/inputs/random.js";
import { seedCount } from "../../support/property.js";
import { readBacklog } from "../../support/strict/backlog.js";
import { add, all, hashed, summed } from "../../support/stream-steps.js";
import { strictDriver } from "../../support/strict/strict-runtime.js";
import { OPERATORS, twoStreams } from "../../support/two-streams.js";

const SEEDS = seedCount(18);
const TIMEOUT = { timeout: SEEDS * 5000 };
const GRACE_MS = 1000;

/** Times are multiples of 100 ms, so that many are equal, or exactly a limit apart. */
function eventsOf(random, disorderMs, count = random.integer(20, 600)) {
  const [keys, leftShare, stepMs] = [random.pick([1, 3, 8]), random.pick([0.1, 0.5, 0.9]), random.pick([200, 900])];
  let newest = 1e12;
  return Array.from({ length: count }, (_, id) => ({
    id,
    key: `K${random.integer(1, keys)}`,
    time: (newest += 100 * random.integer(0, stepMs / 100)) - 100 * random.integer(0, disorderMs / 100),
    source: random.chance(leftShare) ? 0 : 1,
  }));
}

function messagesOf(events, random, partitions, isKeyed) {
  const first = random.pick([undefined, 0, 1]);
  const published = events.toSorted((a, b) => Number(b.source === first) - Number(a.source === first));
  return published.map((event, i) => ({
    event,
    source: event.source,
    key: isKeyed ? event.key : null,
    partition: isKeyed ? partitionOf(event.key, partitions) : random.integer(0, partitions - 1),
    timestamp: 2e12 + i,
  }));
}

const optionsOf = (seed, random) => ({ seed, partitions: random.integer(1, 4), roughness: random.pick([0.01, 0.1]) });

it.each(Object.keys(OPERATORS))(
  "%s equals a recomputation, with partitions, disorder and crashes",
  TIMEOUT,
  async (name) => {
    const { app, sinks } = twoStreams([name]);
    let [crashes, early, results] = [0, 0, 0];
    for (let seed = 1; seed <= SEEDS; seed++) {
      const random = new Random(seed);
      const disorderMs = seed % 3 === 0 ? 0 : GRACE_MS;
      const events = eventsOf(random, disorderMs);
      const driver = strictDriver(app, optionsOf(seed, random));
      const { runtime } = driver;
      // Events that are out of order and in several partitions have no order of arrival.
      const isKeyed = (disorderMs > 0 && OPERATORS[name].goesByArrival) || random.chance(0.3);
      await readBacklog(runtime, messagesOf(events, random, runtime.partitionCount, isKeyed));
      early += driver.results.get(`two.${name}`)?.length ?? 0;
      await driver.flush();
      const expected = OPERATORS[name].recompute(events).sort();
      expect((await driver.read(sinks[name])).sort(), `seed ${seed}`).toEqual(expected);
      expect(await driver.deadLetters(), `seed ${seed}`).toEqual([]);
      crashes += runtime.seen.crashes;
      results += expected.length;
    }
    expect(crashes).toBeGreaterThan(SEEDS);
    expect(results).toBeGreaterThan(SEEDS * 10);
    expect(early, "results that came before a barrier").toBeGreaterThan(SEEDS);
  },
);

const ids = (stream) => stream.map(({ id }) => id);
const joined = (left, right) => left.joinLatest(right, {}, (l, r) => l + (r ?? 0));

const PIPELINES = {
  "a union": (left, right) => hashed(left.union(right)),
  "a union with async work, and a reducer that is not commutative": (left, right) =>
    all(left.union(right).mapPartitions({ map: async (n) => String(n), concurrency: 3 }))
      .reduceByKey(add)
      .map(({ value }) => value),
  "a shuffle after a join": (left, right) => hashed(all(joined(left, right))),
  "a join of joins": (left, right) => joined(joined(left, right), joined(right, left)),
  "a join with windows, and a window after it": (left, right) =>
    summed(all(joined(left, summed(right, "1s"))), "500ms"),
  "a window of sessions": (left, right) =>
    summed(
      all(
        left
          .union(right)
          .sessionWindow({ gap: "700ms", reduce: add })
          .map(({ value }) => value),
      ),
      "1s",
    ),
  "a window of time-outs": (left) =>
    summed(
      all(
        left.mapWithState({
          initial: () => 0,
          update: (n, s) => ({ state: s + n }),
          timeout: { after: "700ms", by: "event", emit: (s) => s },
        }),
      ),
      "1s",
    ),
};

it.each(Object.keys(PIPELINES))("%s gives the results of one ordered partition", TIMEOUT, async (name) => {
  const app = new Pipeline("any");
  const streams = ["left", "right"].map((source) =>
    ids(app.source(source, { time: ({ time }) => time }).keyBy(({ key }) => key)),
  );
  const sink = PIPELINES[name](...streams)
    .map((value, { key, time }) => ({ key, time, value }))
    .to("out", { compacted: name.includes("reducer") });
  const byKey = (rows) => rows.toSorted((a, b) => a.key.localeCompare(b.key));
  for (let seed = 1; seed <= SEEDS; seed++) {
    const random = new Random(seed);
    const events = eventsOf(random, 0, 120).map((event, i) => ({ ...event, time: event.time + i }));
    const [plain, strict] = [app.test(), strictDriver(app, optionsOf(seed, random))];
    for (const event of events) await plain.send(event.source ? "right" : "left", [event]);
    for (const burst of [events.slice(0, 50), events.slice(50)]) {
      const messages = messagesOf(burst, random, strict.runtime.partitionCount, false);
      await readBacklog(
        strict.runtime,
        messages.map((each) => ({ ...each, timestamp: each.timestamp + burst[0].id })),
      );
      await strict.runtime.commit();
    }
    for (const driver of [plain, strict]) await driver.flush();
    expect(byKey(await strict.read(sink)), `seed ${seed}`).toEqual(byKey(await plain.read(sink)));
    expect([...(await strict.deadLetters()), ...(await plain.deadLetters())], `seed ${seed}`).toEqual([]);
  }
});

it("two histories that are each sorted by symbol join right, once one is seen to go back", async () => {
  const { app, sinks } = twoStreams(["joinLatest"]);
  const driver = strictDriver(app, { partitions: 1, commitsAtWill: false });
  const history = (key, source) =>
    Array.from({ length: 20 }, (_, i) => ({ id: i + source * 100, key, time: i * 1000, source }));
  // The left is published first, and is read ahead of the right.
  for (const [i, [key, source]] of [
    ["A", 0],
    ["A", 1],
    ["B", 0],
    ["B", 1],
  ].entries()) {
    const timestamp = source * 1000 + i * 100;
    await readBacklog(
      driver.runtime,
      history(key, source).map((event) => ({ event, source, key, partition: 0, timestamp })),
    );
    await driver.runtime.announce({ time: 19_000, publishedAt: timestamp + 1 }, driver.runtime.graph.stages[source]);
  }
  const events = ["A", "B"].flatMap((key) => [...history(key, 0), ...history(key, 1)]);
  expect((await driver.read(sinks.joinLatest)).sort()).toEqual(OPERATORS.joinLatest.recompute(events).sort());
});
