import { StatCounter } from "pricestream";
import { describe, expect, it } from "vitest";
import { drive } from "./driver.js";

function notThirteen(value) {
  if (value === 13) throw new Error("unlucky");
  return value;
}
const oneKey = (numbers) => numbers.keyBy(() => "k");
const lostValues = async (driver) => (await driver.deadLetters()).map(({ value }) => value);

describe("a function that throws", () => {
  it.each([
    ["map", (numbers) => numbers.map(notThirteen)],
    ["filter", (numbers) => numbers.filter(notThirteen)],
    [
      "flatMap",
      (numbers) =>
        numbers.flatMap(function* (n) {
          yield n;
          notThirteen(n);
        }),
    ],
    ["keyBy", (numbers) => numbers.keyBy((n) => String(notThirteen(n)))],
    ["mapPartitions", (numbers) => numbers.mapPartitions({ open() {}, map: async (n) => notThirteen(n) })],
  ])("in %s loses only its own value", async (operator, build) => {
    const { driver, send } = drive(build);
    expect(await send(1, 13, 2)).toEqual([1, 2]);
    expect(await driver.deadLetters()).toEqual([{ operator, error: "unlucky", key: "", time: 0, value: 13 }]);
  });

  it("in a source keeps the message's text", async () => {
    const { driver, send } = drive((values) => values, { time: ({ at }) => at });
    expect(await send('{"price":', { at: "noon" }, { at: 1 })).toEqual([{ at: 1 }]);
    expect(await lostValues(driver)).toEqual(['{"price":', '{"at":"noon"}']);
  });

  it("after it changed the state of mapWithState leaves that as it was", async () => {
    const { driver, send } = drive((numbers) =>
      oneKey(numbers).mapWithState({
        initial: () => ({ seen: new Set(), counter: new StatCounter() }),
        update(n, state) {
          state.seen.add(n);
          state.counter.add(n);
          notThirteen(n);
          return { state, emit: [[...state.seen], state.counter.toJSON().sum] };
        },
      }),
    );
    expect(await send(13, 1, 13, 2)).toEqual([
      [[1], 1],
      [[1, 2], 3],
    ]);
    expect(await lostValues(driver)).toEqual([13, 13]);
  });

  it("after it changed the state of updateStateByKey leaves that as it was", async () => {
    const { driver, send } = drive((numbers) =>
      oneKey(numbers).updateStateByKey((n, seen = []) => (seen.push(n), notThirteen(n), seen)),
    );
    expect(await send(1, 13, 2)).toEqual([{ key: "k", value: [1, 2] }]);
    expect(await lostValues(driver)).toEqual([13]);
  });

  it("adds nothing to an accumulator", async () => {
    const { driver, send } = drive((numbers, app) => {
      const total = app.accumulator("total");
      return numbers.map((n, context) => (context.add(total, n ?? NaN), notThirteen(n)));
    });
    await send(0.1, 13);
    await send(0.2, null);
    expect(await driver.total({ name: "total" })).toBe(0.3);
    expect(await driver.total({ name: "unused" })).toBe(0);
    expect((await driver.deadLetters())[1].error).toBe("an accumulator takes a finite number, not NaN");
  });
});

describe("a dead letter holds the value as it came", () => {
  const spoil = (value) => {
    value.legs[0].price = value.spoiled = 0;
    throw new Error("halfway");
  };

  it.each([
    ...["map", "filter", "flatMap", "keyBy"].map((name) => [name, (values) => values[name](spoil)]),
    ["mapPartitions", (values) => values.mapPartitions({ map: async (value) => spoil(value) })],
    ["mapWithState", (values) => oneKey(values).mapWithState({ initial: () => 0, update: spoil })],
    ["updateStateByKey", (values) => oneKey(values).updateStateByKey(spoil)],
    ["topK", (values) => oneKey(values).topK(1, spoil)],
    ["to", (values) => (values.to("bytes", { encode: spoil }), values)],
    [
      "an instance of a class",
      (values) => values.map((value) => Object.assign(new (class Own {})(), value)).map(spoil),
    ],
  ])("to %s", async (_name, build) => {
    const { driver, send } = drive(build);
    await send({ legs: [{ price: 5 }] });
    expect(await lostValues(driver)).toEqual([{ legs: [{ price: 5 }] }]);
  });
});

describe.each([
  ["reduceByKey", (values, reduce) => values.reduceByKey(reduce)],
  ["a window", (values, reduce) => values.reduceByKeyAndWindow({ window: "1s", reduce })],
  ["a session", (values, reduce) => values.sessionWindow({ gap: "1s", reduce })],
  ["a count window", (values, reduce) => values.countWindow({ count: 3, reduce })],
])("in %s", (_name, build) => {
  async function reduced(reduce, values) {
    const { driver, send } = drive((numbers) => build(oneKey(numbers), reduce));
    // A commit after each value, so that the stored form is used too.
    for (const value of values) await send(value);
    await driver.flush();
    return [(await send()).at(-1).value, await lostValues(driver)];
  }

  it("a reducer may refuse a repeated sequence number", async () => {
    const reduce = (a, b) => (b > a ? b : notThirteen(13));
    expect(await reduced(reduce, [1, 2, 2, 3])).toEqual([3, [2]]);
  });

  it.each([
    ["earlier", (a, b) => notThirteen(a) + b],
    ["later", (a, b) => a + notThirteen(b)],
  ])("a bad first value is left out, if the reducer checks only the %s one", async (_which, reduce) => {
    expect(await reduced(reduce, [13, 1, 2, 3])).toEqual([6, [13]]);
  });
});

describe("a reducer that changes its argument and then throws", () => {
  const reduce = (a, b) => ((a.sum += b.sum), notThirteen(b.sum), a);
  const inverse = (a, b) => ({ sum: a.sum - b.sum });
  const sums = (numbers) => oneKey(numbers).map((sum) => ({ sum }));

  describe.each([
    ["reduceByKey", (numbers) => sums(numbers).reduceByKey(reduce)],
    ["a window", (numbers) => sums(numbers).reduceByKeyAndWindow({ window: "1s", reduce })],
    ["an inverted window", (numbers) => sums(numbers).reduceByKeyAndWindow({ window: "1s", reduce, inverse })],
  ])("in %s", (_name, build) => {
    it.each(["13 1 2", "1 13 2", "1 2 13"])("loses only the bad value of %s", async (values) => {
      const { driver, read } = drive(build);
      await driver.send("in", values.split(" "));
      await driver.flush();
      expect(await read()).toMatchObject([{ value: { sum: 3 } }]);
      expect(await lostValues(driver)).toEqual([{ sum: 13 }]);
    });
  });

  it("does not have a slide taken from a total that it never entered", async () => {
    const { driver, read } = drive(
      (pairs) => sums(pairs.map(([, n]) => n)).reduceByKeyAndWindow({ window: "2s/1s", reduce, inverse }),
      { time: ([second]) => second * 1000 },
    );
    await driver.send("in", [
      [0, 1],
      [1, 6],
      [1, 7],
      [2, 2],
      [3, 3],
    ]);
    await driver.flush();
    expect((await read()).map(({ value }) => value.sum)).toEqual([1, 1, 2, 5, 3]);
    expect(await lostValues(driver)).toEqual([{ sum: 13 }]);
  });
});

describe("a dead letter names the cause", () => {
  const rejecting = () => Promise.reject(new Error("later"));
  const kept = (state) => (numbers) => oneKey(numbers).updateStateByKey(() => state);
  const circular = {};
  circular.self = circular;

  it.each([
    ["an async map", (numbers) => numbers.map(rejecting), /is async/],
    ["an async filter", (numbers) => numbers.filter(async () => false), /is async/],
    ["an async reducer", (numbers) => oneKey(numbers).reduceByKey(rejecting), /is async/],
    ["an async update", (numbers) => oneKey(numbers).mapWithState({ initial: () => 0, update: rejecting }), /is async/],
    ["a thenable from filter", (numbers) => numbers.filter(() => ({ then() {} })), /is async/],
    ["promises out of flatMap", (numbers) => numbers.flatMap(() => [1, rejecting(), rejecting()]), /is async/],
    ["a promise in a result", (numbers) => numbers.map(() => ({ a: [rejecting(), rejecting()] })), /is async/],
    [
      "a promise to emit",
      (numbers) => oneKey(numbers).mapWithState({ initial: () => 0, update: () => ({ emit: rejecting() }) }),
      /is async/,
    ],
    ...[Map, Set, Date, Array, StatCounter].map((kind) => [
      `a subclass of ${kind.name}`,
      kept(new (class Own extends kind {})()),
      /Own cannot be kept/,
    ]),
    ["a key that is no text", (numbers) => numbers.keyBy((n) => n), /a key is text, not 1/],
    ["a class as state", kept(new URLSearchParams()), /URLSearchParams cannot be kept/],
    ["a function as state", kept({ notThirteen }), /a function cannot be kept/],
    ["a state that holds itself", kept(circular), /holds itself/],
    ["an infinite statistic", (numbers) => numbers.map(() => StatCounter.of(Infinity)), /Infinity/],
    ["a result that is too large", (numbers) => numbers.map(() => "x".repeat(600_000)), /the limit is 512000/],
  ])("for %s", async (_name, build, cause) => {
    const { driver, send } = drive(build);
    expect(await send(1)).toEqual([]);
    expect(await driver.deadLetters()).toMatchObject([{ error: expect.stringMatching(cause) }]);
  });
});
