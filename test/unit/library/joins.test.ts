import { Pipeline } from "pricestream";
import { describe, expect, it } from "vitest";
import { checkedDriver, onlyStrict } from "./driver.js";

/** A value is `KEY@ms`. */
function joining(method, options, driverOf = checkedDriver, join = (l, r) => `${l} ${r}`) {
  const app = new Pipeline("test");
  const [left, right] = ["left", "right"].map((name) =>
    app
      .source(name, { parse: String, time: (text) => parseInt(text.split("@")[1]) })
      .keyBy((text) => text.split("@")[0]),
  );
  const sink = left[method](right, options, join).to("out");
  const driver = driverOf(app);
  const send = async (lefts, rights) => {
    await driver.send("left", lefts);
    await driver.send("right", rights);
    return driver.read(sink);
  };
  return { driver, send };
}

const everySecond = (key, from, to) => Array.from({ length: to - from }, (_, i) => `${key}@${(from + i) * 1000}`);
const storedBytes = ({ runtime }) => runtime.fields.reduce((sum, [name, value]) => sum + name.length + value.length, 0);

describe("joinLatest", () => {
  it("takes the last of equal times, and counts within as inclusive", async () => {
    const { send } = joining("joinLatest", { within: "10ms" });
    expect(await send(["A@4", "A@5", "A@15", "A@16", "B@5"], ["A@5a", "A@5b", "A@17"])).toEqual(
      expect.arrayContaining(["A@4 undefined", "A@5 A@5b", "A@15 A@5b", "A@16 undefined", "B@5 undefined"]),
    );
  });

  it("does not wait for a silent right side", async () => {
    expect(await joining("joinLatest", {}).send(["A@1"], [])).toEqual(["A@1 undefined"]);
  });

  it("serves a left side that lags by under a minute, and makes an older value a dead letter", async () => {
    const { driver, send } = joining("joinLatest", {});
    await send([], everySecond("A", 0, 200));
    expect(await send(["A@5500", "A@140500"], [])).toEqual(["A@140500 A@140000"]);
    expect(await driver.deadLetters()).toMatchObject([{ operator: "joinLatest", error: /^late/, value: "A@5500" }]);
  });

  it("warns of a right value that came too late for a left one", async () => {
    const { driver, send } = joining("joinLatest", {}, onlyStrict);
    await send(["A@9"], ["A@1"]);
    expect(driver.runtime.warnings).toEqual([]);
    expect(await send(["A@10"], ["A@8"])).toEqual(["A@9 A@1", "A@10 A@8"]);
    expect(driver.runtime.warnings).toEqual([expect.stringContaining("A longer grace")]);
  });
});

describe.each(["joinLatest", "joinWithin"])("%s", (method) => {
  it.each([
    ["both sides", true],
    ["a silent left side", false],
  ])("keeps no more after a long run of %s than after a short one", async (_name, hasLeft) => {
    const { driver, send } = joining(method, { within: "2s" }, onlyStrict);
    const sizes = [];
    for (let from = 0; from < 600; from += 100) {
      await send(hasLeft ? everySecond("A", from, from + 100) : [], everySecond("A", from, from + 100));
      sizes.push(storedBytes(driver));
    }
    expect(Math.max(...sizes)).toBeLessThan(2 * Math.max(sizes[0], sizes[1]));
    expect(sizes.at(-1)).toBeLessThan(hasLeft ? 1000 : 3000);
  });

  it("forgets a key once it is idle and the others have left it behind", async () => {
    const { driver, send } = joining(method, { within: "2s" }, onlyStrict);
    const keeps = (key) => driver.runtime.fields.some(([name]) => name.endsWith(key));
    await send(["Gone@0"], ["Gone@0"]);
    await driver.advance("1d");
    expect(keeps("Gone")).toBe(true);
    await send(["Other@70000"], ["Other@70000"]);
    expect([keeps("Gone"), keeps("Other")]).toEqual([false, true]);
  });

  it("gives its function copies, and loses only the pair for which it throws", async () => {
    const app = new Pipeline("test");
    const values = app.source("in").keyBy(() => "k");
    const [left, right] = [values.filter(({ n }) => n), values.filter(({ list }) => list)];
    const sink = left[method](right, { within: "1s" }, ({ n }, { list }) => {
      list.push(n);
      if (n === 13) throw new Error("unlucky");
      return list;
    }).to("out");
    const driver = checkedDriver(app);
    await driver.send("in", [{ list: [] }, { n: 13 }, { n: 1 }, { n: 2 }]);
    expect(await driver.read(sink)).toEqual([[1], [2]]);
    const value = method === "joinLatest" ? { n: 13 } : { left: { n: 13 }, right: { list: [] } };
    expect(await driver.deadLetters()).toMatchObject([{ operator: method, error: "unlucky", value }]);
  });
});

it("joinWithin makes a value a dead letter if some of its partners are gone", async () => {
  const { driver, send } = joining("joinWithin", { within: "1s" });
  await send([], everySecond("A", 0, 200));
  expect(await send(["A@5000", "A@199500"], [])).toEqual(["A@199500 A@199000"]);
  expect(await driver.deadLetters()).toMatchObject([{ operator: "joinWithin", value: "A@5000" }]);
});

it("a union that goes straight to a sink needs no stage of its own", async () => {
  const app = new Pipeline("test");
  const [a, b] = [app.source("a"), app.source("b")];
  const sink = a
    .union(b, a)
    .map((n) => 2 * n)
    .to("out");
  const driver = checkedDriver(app);
  await driver.send("a", [1]);
  await driver.send("b", [2]);
  expect(await driver.read(sink)).toEqual([2, 2, 4]);
  expect(app.topology("test", 1).stages.map(({ name }) => name)).toEqual(["source-a", "source-b"]);
});

it("a wrong option is refused with its name", () => {
  const keyed = () => new Pipeline("test").source("in").keyBy(String);
  const stream = keyed();
  const reduce = Math.max;
  expect(() => stream.union(keyed())).toThrow("same pipeline");
  expect(() => stream.joinLatest(stream, reduce)).toThrow("options (which may be {})");
  expect(() => stream.joinWithin(stream, {}, reduce)).toThrow("needs a within");
  expect(() => stream.sessionWindow({ gap: "0s", reduce })).toThrow("above zero");
  expect(() => stream.countWindow({ count: 1.5, reduce })).toThrow("count is a whole number from 1, not 1.5");
  expect(() => stream.mapPartitions({ map: reduce, concurrency: 0 })).toThrow("concurrency is a whole number");
  expect(() => stream.mapWithState({ timeout: { after: "1s", by: "moon" } })).toThrow('not "moon"');
  expect(() => stream.reduceByKey(reduce, { name: "flushes" })).toThrow("reserved");
  expect(() => stream.reduceByKey(reduce, { name: "a" }).reduceByKey(reduce, { name: "a" })).toThrow("two operators");
  expect(() => stream.to("out", { compacted: true, tombstones: true })).toThrow("cannot write tombstones");
  expect(() => stream.to("out2", { topic: "a b" })).toThrow("cannot name a Kafka topic");
  expect(() => new Pipeline("test").source("in", { from: "now" })).toThrow("not 'now'");
  expect(() => new Pipeline("test").source("in", { parse: String, decode: String })).toThrow("not both");
});
