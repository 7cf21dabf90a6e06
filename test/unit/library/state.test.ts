import fc from "fast-check";
import { Pipeline, StatCounter } from "pricestream";
import { describe, expect, it } from "vitest";
import { holds } from "../../support/property.js";
import { drive, onlyStrict } from "./driver.js";

describe("mapWithState", () => {
  const counting = (timeout) => (names) =>
    names
      .keyBy((name) => name.toLowerCase())
      .mapWithState({
        initial: () => 0,
        update: (name, count) => (name === "A" ? { state: undefined } : { state: count + 1, emit: name + (count + 1) }),
        timeout,
      });

  it("starts afresh after a removal", async () => {
    expect(await drive(counting(), { parse: String }).send("a", "b", "a", "A", "a", "b")).toEqual([
      "a1",
      "b1",
      "a2",
      "a1",
      "b2",
    ]);
  });

  it("times out an idle key, once, and no key that was removed", async () => {
    const timeout = { after: "10s", emit: (count, key) => `${key} ended at ${count}` };
    const { driver, send, read } = drive(counting(timeout), { parse: String });
    await send("a", "b", "c", "A");
    await driver.advance("9999ms");
    expect(await send("c")).toEqual(["a1", "b1", "c1", "c2"]);
    await driver.advance("1ms");
    expect((await send("b")).slice(4)).toEqual(["b ended at 1", "b1"]);
    await driver.advance("1h");
    expect((await read()).slice(6).sort()).toEqual(["b ended at 1", "c ended at 2"]);
  });
});

it("keys that time out together do so in the order in which they first came", async () => {
  const timeout = { after: "1s", emit: (_, key) => key };
  const { driver, send, read } = drive(
    (keys) => keys.keyBy(String).mapWithState({ initial: () => 0, update: () => ({ state: 0 }), timeout }),
    { parse: String },
  );
  await send("c", "a", "b");
  await driver.advance("500ms");
  await send("c");
  await driver.advance("600ms");
  await send("b", "a");
  await driver.advance("2s");
  expect(await read()).toEqual(["a", "b", "c", "b", "a"]);
});

describe("reduceByKeyAndWindow", () => {
  const time = ([, ms]) => ms;
  const windowed = (options) => (rows) =>
    rows
      .keyBy(([key]) => key)
      .map(([, , value]) => value)
      .reduceByKeyAndWindow(options);

  it.each([
    ["with an inverse", (total, leaving) => total.slice(leaving.length)],
    ["without", undefined],
  ])("gives each window its values in order, %s", (_name, inverse) => {
    const steps = fc.array(fc.tuple(fc.constantFrom("a", "b"), fc.nat(2500)), { maxLength: 40 });
    const property = fc.asyncProperty(steps, async (gaps) => {
      let ms = 0;
      const rows = gaps.map(([key, gapMs], n) => [key, (ms += gapMs), [n]]);
      const { driver, read } = drive(windowed({ window: "4s/1s", reduce: (a, b) => [...a, ...b], inverse }), { time });
      await driver.send("in", rows);
      await driver.flush();
      const expected = ["a", "b"].flatMap((key) =>
        Array.from({ length: ms / 1000 + 5 }, (_, second) => {
          const [start, end] = [(second - 3) * 1000, (second + 1) * 1000];
          const value = rows.flatMap(([own, at, n]) => (own === key && at >= start && at < end ? n : []));
          return { key, start, end, value };
        }).filter(({ value }) => value.length > 0),
      );
      expect((await read()).sort((a, b) => a.key.localeCompare(b.key))).toEqual(expected);
    });
    return holds(property, 40);
  });

  it("closes an idle key's window by the driver's clock, and makes a late value a dead letter", async () => {
    const { driver, send, read } = drive(windowed({ window: "10s", reduce: Math.max }), { time });
    await send(["a", 1000, 5], ["a", 2000, 7]);
    await driver.advance("8s");
    expect(await read()).toEqual([]);
    await driver.advance("1s");
    expect(await read()).toEqual([{ key: "a", start: 0, end: 10_000, value: 7 }]);
    await send(["a", 3000, 9]);
    expect(await driver.deadLetters()).toMatchObject([{ key: "a", value: 9, error: expect.stringMatching(/^late/) }]);
  });
});

describe("a stream", () => {
  it("carries every kind of data across a topic", async () => {
    const data = () => [
      undefined,
      NaN,
      -Infinity,
      2n ** 70n,
      new Date(5),
      new Map([[1, new Set(["\ud800"])]]),
      JSON.parse('{"__proto__":1}'),
      StatCounter.of(0.1, null),
    ];
    const seen = [];
    await drive(
      (values) =>
        values
          .keyBy(String)
          .map(data)
          .updateStateByKey((value) => void seen.push(value)),
      {},
      onlyStrict,
    ).send(1);
    expect(seen).toEqual([data()]);
  });

  it("gives each branch a value of its own", async () => {
    const { send } = drive((rows) => (rows.map((row) => (row.price = 0)).to("zeros"), rows));
    expect(await send({ price: 5 })).toEqual([{ price: 5 }]);
  });

  it("sees a broadcast table change", async () => {
    const { driver, send } = drive(
      (names, app) => {
        const table = app.broadcast("table");
        return names.map((name, context) => `${context.lookUp(table, name)} ${context.longestPrefix(table, name)}`);
      },
      { parse: String },
    );
    await driver.update({ name: "table" }, { A: "short", AB: "long" });
    await send("AB");
    await driver.update({ name: "table" }, { AB: null });
    expect(await send("AB")).toEqual(["long long", "undefined short"]);
  });

  it("opens and closes a partition's resource once", async () => {
    const calls = [];
    const options = {
      open: async () => calls.push("open"),
      map: (n, opens) => n * opens,
      close: () => void calls.push("close"),
    };
    const { driver, send } = drive((numbers) => numbers.mapPartitions(options), {}, onlyStrict);
    await send(1);
    expect(await send(2, 3)).toEqual([1, 2, 3]);
    await driver.stop();
    expect(calls).toEqual(["open", "close"]);
  });

  it("brings a key back into the top when those above it fall", async () => {
    const { send } = drive((rows) => rows.keyBy(([key]) => key).topK(1, ([, score]) => score ?? NaN));
    const rows = Array.from({ length: 2000 }, (_, n) => [`k${n}`, n]);
    await send(...rows);
    expect(await send(...rows.slice(2).map(([key]) => [key, null]))).toEqual([
      [{ key: "k1999", value: 1999 }],
      [{ key: "k1", value: 1 }],
    ]);
  });

  it("cannot be written to a topic that has another use", () => {
    const values = new Pipeline("test").source("in");
    expect(() => values.to("in")).toThrow('"in" cannot name a sink: it is the topic of a source');
    expect(() => values.to("dead-letters")).toThrow("the topic of the dead letters");
    expect(() => values.to("a b")).toThrow("cannot name a Kafka topic");
  });
});
