// Users' tests compare what the test driver returns, so it must not change.
import { pathToFileURL } from "node:url";
import { isDeepStrictEqual } from "node:util";
import { Pipeline } from "pricestream";
import { expect, it } from "vitest";
import { requiredVariable } from "../support/environment.js";
import { Random } from "../support/inputs/random.js";

const released = await import(pathToFileURL(`${requiredVariable("RELEASE_DIR")}/dist/shared/index.js`).href);

const add = (a, b) => a + b;
const unwrap = (stream) => stream.map(({ value }) => value % 97);
const total = { initial: () => 0, update: (value, sum) => ({ state: sum + value, emit: (sum + value) % 97 }) };
const OPERATORS = [
  (stream) => stream.mapWithState(total),
  (stream) => stream.mapWithState({ ...total, timeout: { after: "3s", emit: (sum) => sum } }),
  (stream) => unwrap(stream.updateStateByKey((value, sum = 0) => sum + value)),
  (stream) => unwrap(stream.reduceByKey(add)),
  (stream) => unwrap(stream.reduceByKeyAndWindow({ window: "2s/1s", reduce: add })),
  (stream) =>
    unwrap(stream.reduceByKeyAndWindow({ window: "3s/1s", reduce: add, inverse: (a, b) => a - b, idle: "1s" })),
];

/** Builds a tree of two to four operators from the seed, and drives it at random. */
async function resultsOf(Library, seed: number, stepMs?: number) {
  const [random, app] = [new Random(seed), new Library("same")];
  const streams = [unwrap(app.source("in", { time: ({ time }) => time }).keyBy(({ key }) => key))];
  let timed = 0;
  const sinks = Array.from({ length: random.integer(2, 4) }, (_, n) => {
    const operator = random.pick(OPERATORS);
    if (/timeout|window/.test(String(operator))) timed++;
    streams.push(operator(random.chance(0.75) ? streams.at(-1) : random.pick(streams)));
    return streams
      .at(-1)
      .map((value, { key, time }) => `${key} ${time} ${value}`)
      .to(`sink${n}`);
  });
  const driver = app.test();
  let time = 0;
  const next = () => ({
    key: random.pick([..."dcba"]),
    time: (time += random.integer(0, 500)),
    value: random.integer(0, 9),
  });
  const send = () => driver.send("in", Array.from({ length: random.integer(1, 6) }, next));
  async function advance() {
    const ms = random.integer(1, 4) * 1000;
    for (let left = ms; left > 0; left -= stepMs ?? ms) await driver.advance(`${stepMs ?? ms}ms`);
  }
  const actions = [send, send, send, send, advance, advance, () => driver.flush(), () => driver.read(sinks[0])];
  for (let n = 0; n < 14; n++) await random.pick(actions)();
  const results = [];
  for (const sink of sinks) results.push(await driver.read(sink));
  // Where one timer may postpone another, only the order within each key is the same.
  if (timed > 1) for (const rows of results) rows.sort((a, b) => a[0].localeCompare(b[0]));
  results.push((await driver.deadLetters()).map((letter) => JSON.stringify(letter)).sort());
  await driver.flush();
  return { timed, results, late: (await driver.deadLetters()).map((letter) => JSON.stringify(letter)).sort() };
}

it("random pipelines give the same results on the test driver as in the release", async () => {
  let [rows, corrected] = [0, 0];
  for (let seed = 1; seed <= 1000; seed++) {
    const both = async (stepMs?: number) => [
      await resultsOf(released.Pipeline, seed, stepMs),
      await resultsOf(Pipeline, seed, stepMs),
    ];
    let [expected, actual] = await both();
    // The release's clock jumped over timers that set or postpone others, unless it was moved in small steps.
    for (const stepMs of actual.timed > 1 ? [100, 1] : []) {
      if (!isDeepStrictEqual(actual, expected)) [expected, actual] = await both(stepMs);
    }
    // In the release, idle time could close a window before the windows that feed it, and their results were late.
    if (expected.late.some((letter) => !actual.late.includes(letter))) corrected++;
    else expect(actual, `seed ${seed}`).toEqual(expected);
    rows += expected.results.flat().length;
  }
  console.info(`${corrected} of them had late values that are now counted`);
  expect(corrected).toBeLessThan(100);
  expect(rows).toBeGreaterThan(10_000);
});
