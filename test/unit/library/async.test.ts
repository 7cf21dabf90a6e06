import { setTimeout as sleep } from "node:timers/promises";
import { Pipeline } from "pricestream";
import { expect, it } from "vitest";
import { Random } from "../../support/inputs/random.js";
import { strictDriver } from "../../support/strict/strict-runtime.js";
import { drive } from "./driver.js";

const plain = (app) => app.test();
const never = () => new Promise(() => {});
const NUMBERS = Array.from({ length: 200 }, (_, n) => n);

it.each([1, 2, 3])(
  "concurrent calls keep their order, their contexts and their counts, through crashes (seed %i)",
  async (seed) => {
    const [app, random] = [new Pipeline("test"), new Random(seed)];
    const total = app.accumulator("total");
    let [running, most] = [0, 0];
    const sink = app
      .source("in", { time: (n) => n })
      .keyBy((n) => `K${n % 3}`)
      .mapPartitions({
        concurrency: 8,
        async map(n, _, context) {
          most = Math.max(most, ++running);
          context.add(total, n);
          for (let turns = random.integer(0, 50); turns > 0; turns--) await null;
          running--;
          if (n % 10 === 9) throw new Error("nine");
          return `${context.key} ${context.time}`;
        },
      })
      .to("out");
    const driver = strictDriver(app, { seed });
    await driver.send("in", NUMBERS);
    const good = NUMBERS.filter((n) => n % 10 !== 9);
    const byKey = (rows) => rows.toSorted((a, b) => a[1] - b[1]);
    expect(byKey(await driver.read(sink))).toEqual(byKey(good.map((n) => `K${n % 3} ${n}`)));
    expect(await driver.total(total)).toBe(good.reduce((a, b) => a + b));
    expect((await driver.deadLetters()).map(({ value }) => value % 10)).toEqual(Array(20).fill(9));
    expect(most).toBe(8);
  },
);

it("a call that never answers is aborted at its time-out, tried again, and then a dead letter", async () => {
  const signals = [];
  const map = (n, _, { signal }) => (n === 2 ? (signals.push(signal), never()) : n);
  const { driver, send } = drive((values) => values.mapPartitions({ map, timeout: "20ms", retries: 1 }), {}, plain);
  expect(await send(1, 2, 3)).toEqual([1, 3]);
  expect(signals.map(({ aborted }) => aborted)).toEqual([true, true]);
  expect(await driver.deadLetters()).toMatchObject([{ error: "timeout: no answer within 20ms", value: 2 }]);
});

it("each try gets the value as it came", async () => {
  let tries = 0;
  const map = (list) => (list.push(++tries), tries < 3 ? Promise.reject(new Error("busy")) : list);
  const { send } = drive((values) => values.mapPartitions({ map, retries: 2 }), {}, plain);
  expect(await send([0])).toEqual([[0, 3]]);
});

it.each([
  ["a call", { map: never, close: never }],
  ["an open", { open: never, map: String }],
])("%s that never answers does not hold up stop", async (_name, options) => {
  const { driver } = drive((values) => values.mapPartitions(options), {}, plain);
  const sending = expect(driver.send("in", [1])).rejects.toThrow("was stopped");
  await sleep(10);
  await driver.stop();
  await sending;
});
