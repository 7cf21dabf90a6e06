// Sessions, count windows, time-outs by event time, and what happens when a key's state goes.
import { Pipeline } from "pricestream";
import { describe, expect, it } from "vitest";
import { checkedDriver, drive, onlyStrict } from "./driver.js";

/** A value is `KEY@ms`. */
const TIMED = { parse: String, time: (text) => parseInt(text.split("@")[1]) };
const keyed = (values) => values.keyBy((text) => text.split("@")[0]);
const listed = (a, b) => `${a} ${b}`;
const add = (a, b) => a + b;

describe("a session", () => {
  const sessions = (options = {}) =>
    drive((values) => keyed(values).sessionWindow({ gap: "100ms", reduce: listed, ...options }), TIMED);

  it("ends a gap after its last value, and a value between two merges them", async () => {
    const { send } = sessions();
    expect(await send("A@0", "A@150", "A@75", "A@250", "A@5000")).toEqual([
      { key: "A", start: 0, end: 250, value: "A@0 A@75 A@150" },
      { key: "A", start: 250, end: 350, value: "A@250" },
    ]);
  });

  it("is closed by idle time, and not by another key", async () => {
    const { driver, read, send } = sessions();
    expect(await send("A@0", "B@90000")).toEqual([]);
    await driver.advance("1999ms");
    expect(await read()).toEqual([]);
    await driver.advance("1ms");
    expect(await read()).toHaveLength(2);
  });

  it("is written once: a value that would change it, or be closed at once, is a dead letter", async () => {
    const { driver, send } = sessions({ grace: "0s" });
    await send("A@0", "A@1000", "A@99", "A@500", "A@901");
    await driver.flush();
    expect((await send()).map(({ value }) => value)).toEqual(["A@0", "A@901 A@1000"]);
    expect((await driver.deadLetters()).map(({ value }) => value)).toEqual(["A@99", "A@500"]);
  });

  it("is not made longer by a value that its reducer refuses", async () => {
    const reduce = (a, b) => (b.endsWith("!") ? b.missing.length : listed(a, b));
    const { driver, send } = sessions({ reduce });
    await send("A@0", "A@150", "A@75!");
    await driver.flush();
    expect((await send()).map(({ value }) => value)).toEqual(["A@0", "A@150"]);
  });
});

it("a count window is emitted only when it is full", async () => {
  const { driver, send } = drive((values) => keyed(values).countWindow({ count: 2, reduce: listed }), TIMED);
  await send("A@1", "B@2", "A@3", "A@4");
  await driver.flush();
  expect(await send()).toEqual([{ key: "A", start: 1, end: 4, value: "A@1 A@3" }]);
});

describe("a time-out by event time", () => {
  const counted = () =>
    drive(
      (values) =>
        keyed(values).mapWithState({
          initial: () => 0,
          update: (_, n) => ({ state: n + 1 }),
          timeout: { after: "30s", by: "event", emit: (n, key) => `${key} ${n}` },
        }),
      TIMED,
    );

  it("comes with the key's own later value, and never by the clock alone", async () => {
    const { driver, send } = counted();
    expect(await send("A@0", "A@29999", "A@59999")).toEqual(["A 2"]);
    await driver.advance("1d");
    expect(await send()).toEqual(["A 2"]);
  });

  it("comes when other keys have passed an idle one, but not one that is only behind", async () => {
    const { driver, send } = counted();
    expect(await send("B@100000", "A@0", "Slow@0")).toEqual([]);
    for (let second = 1; second <= 3; second++) {
      await driver.advance("1s");
      await send(`Slow@${second}`);
    }
    expect(await send()).toEqual(["A 1"]);
    await driver.advance("1m");
    expect(await send("C@131000")).toEqual(["A 1", "Slow 4", "B 1"]);
  });
});

describe.each([
  ["a window", (ones) => ones.reduceByKeyAndWindow({ window: "3s/1s", reduce: add, ttl: "1m" })],
  [
    "a window with idle off",
    (ones) => ones.reduceByKeyAndWindow({ window: "3s/1s", reduce: add, idle: "off", ttl: "1m" }),
  ],
  ["a session", (ones) => ones.sessionWindow({ gap: "1s", reduce: add, ttl: "1m" })],
  ["a session with idle off", (ones) => ones.sessionWindow({ gap: "1s", reduce: add, idle: "off", ttl: "1m" })],
])("the ttl of %s", (_name, build) => {
  it("leaves no state of a key that has gone, and loses no window", async () => {
    const { driver, read, send } = drive((values) => build(keyed(values).map(() => 1)), TIMED, onlyStrict);
    await send("A@0", "A@1");
    await driver.advance("59s");
    expect(driver.runtime.fields).not.toEqual([]);
    await driver.advance("1s");
    expect(driver.runtime.fields).toEqual([]);
    expect((await read()).at(-1)).toMatchObject({ key: "A", value: 2 });
  });
});

it("a ttl does not cut a longer window short", async () => {
  const { driver, send } = drive(
    (values) => keyed(values).reduceByKeyAndWindow({ window: "1h", reduce: listed, ttl: "1m" }),
    TIMED,
  );
  await send("A@0");
  await driver.advance("30m");
  await send("A@1800000");
  await driver.advance("1h");
  expect((await send()).map(({ value }) => value)).toEqual(["A@0 A@1800000"]);
});

describe.each([
  [
    "updateStateByKey",
    (pairs) => pairs.updateStateByKey(([, n]) => n ?? undefined).map(({ value }) => value),
    ["A", null],
  ],
  [
    "mapWithState",
    (pairs) =>
      pairs.mapWithState({ initial: () => 0, update: ([, n]) => ({ state: n ?? undefined, emit: n ?? undefined }) }),
    ["A", null],
  ],
  [
    "a time-out",
    (pairs) =>
      pairs.mapWithState({ initial: () => 0, update: ([, n]) => ({ state: n, emit: n }), timeout: { after: "1m" } }),
    ["B", 1],
  ],
  [
    "a count window's ttl",
    (pairs) =>
      pairs
        .flatMap(([, n]) => [n, n, n])
        .countWindow({ count: 2, reduce: Math.max, ttl: "1m" })
        .map(({ value }) => value),
    ["B", 1],
  ],
])("a state that is removed by %s", (_name, build, last) => {
  it("leaves topK, and writes a tombstone to the sinks that ask for one", async () => {
    const app = new Pipeline("test");
    const scores = build(app.source("in").keyBy(([key]) => key)).filter(Boolean);
    const sinks = [
      scores
        .topK(5, Number)
        .map((top) => top.map(({ key }) => key).join())
        .to("top", { compacted: true }),
      scores.to("table", { compacted: true, tombstones: true }),
      scores.to("plain", { compacted: true }),
    ];
    const driver = checkedDriver(app);
    const readAll = async () => [await driver.read(sinks[0]), await driver.read(sinks[1]), await driver.read(sinks[2])];
    await driver.send("in", [
      ["A", 2],
      ["B", 1],
      ["B", 1],
    ]);
    expect(await readAll()).toEqual([["A,B"], [2, 1], [2, 1]]);
    await driver.advance("40s");
    await driver.send("in", [last]);
    await driver.advance("40s");
    expect(await readAll()).toEqual([["B"], [1], [2, 1]]);
  });
});
