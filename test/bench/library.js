// node test/bench/library.js [--rounds 3]
// Times backlogs through the library, from the start of an instance until its last result is committed.
// It exits with 1 if a result is missing or out of order.
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { Pipeline } from "../../dist/shared/index.js";
import { createBulk, publishBulk } from "../support/bulk.js";
import { freshPrefix, withServers } from "./setting-up.js";

const { values } = parseArgs({ options: { rounds: { type: "string", default: "3" } } });
const [LOOK_UP_MS, KEYS, MANY] = [35, 100, 1_000_000];

const lookUp = (concurrency) => (events) =>
  events.mapPartitions({ concurrency, map: (event) => sleep(LOOK_UP_MS, event) });
const keyed = (events) => events.keyBy(({ key }) => key);
/** `inputs` is how many events each source has. Each event of the first gives one result. */
const RACES = {
  "look-ups, one at a time": { inputs: [200], build: lookUp(1) },
  "look-ups, 64 at a time": { inputs: [20_000], build: lookUp(64), against: "look-ups, one at a time" },
  mapWithState: {
    inputs: [MANY],
    build: (events) =>
      keyed(events).mapWithState({ initial: () => 0, update: (event) => ({ state: event.time, emit: event }) }),
  },
  joinLatest: {
    inputs: [MANY / 2, MANY / 2],
    build: (left, right) => keyed(left).joinLatest(keyed(right), { within: "1s" }, (_, latest) => latest),
    against: "mapWithState",
  },
};

async function valuesPerSecond({ inputs, build }) {
  const prefix = freshPrefix();
  const app = new Pipeline(prefix);
  await createBulk(inputs.map((_, i) => ({ topic: `${prefix}.in${i}`, partitionCount: 4, config: {} })));
  for (const [i, count] of inputs.entries())
    await publishBulk(`${prefix}.in${i}`, count, (time) => ({ key: `K${time % KEYS}`, time }));
  const sink = build(...inputs.map((_, i) => app.source(`in${i}`, { time: ({ time }) => time }))).to("out");

  const startedAt = performance.now();
  const running = await app.start();
  await running.deadLetters();
  const seconds = (performance.now() - startedAt) / 1000;

  const next = Array.from({ length: KEYS }, (_, key) => key);
  const results = await running.read(sink);
  for (const { time } of results) if (next[time % KEYS] === time) next[time % KEYS] += KEYS;
  if (results.length !== inputs[0] || next.some((time) => time < inputs[0])) throw new Error("a result is wrong");
  await running.stop();
  await app.reset();
  return inputs.reduce((a, b) => a + b) / seconds;
}

await withServers(async () => {
  const rates = Object.fromEntries(Object.keys(RACES).map((name) => [name, []]));
  for (let round = 0; round < Number(values.rounds); round++) {
    for (const [name, race] of Object.entries(RACES)) rates[name].push(await valuesPerSecond(race));
  }
  const median = (name) => rates[name].toSorted((a, b) => a - b)[rates[name].length >> 1];
  const rounded = (figure) => Number(figure.toPrecision(3));
  const rowOf = (name, against = name) => ({
    "values a second": rounded(median(name)),
    ratio: rounded(median(name) / median(against)),
    runs: rates[name].map(rounded).join(" "),
  });
  console.table(Object.fromEntries(Object.entries(RACES).map(([name, { against }]) => [name, rowOf(name, against)])));
});
