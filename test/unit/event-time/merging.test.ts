import { Pipeline } from "pricestream";
import { describe, expect, it } from "vitest";
import { elementLink } from "../../../shared/library/element.js";
import { OUT, stageOf } from "../../support/strict/small-stages.js";
import { strictDriver, StrictRuntime } from "../../support/strict/strict-runtime.js";

const passed = (stream) => stream.mapWithState({ initial: () => 0, update: (value) => ({ state: 0, emit: value }) });
const counted = (stream, window, more = {}) =>
  stream.reduceByKeyAndWindow({ window, grace: "0s", reduce: (a, b) => a + b, ...more }).map(({ value }) => value);

/** The values are `KEY@TIME`. */
function pipelineOf(build, sourceOptions = {}) {
  const app = new Pipeline("test");
  const source = app.source("in", { parse: String, time: (text) => Number(text.split("@")[1]), ...sourceOptions });
  return { app, sink: build(source.keyBy((text) => text.split("@")[0])).to("out") };
}

describe.each([
  ["the test driver", (app) => app.test({ partitions: 3 })],
  ["the strict runtime", (app) => strictDriver(app)],
])("on %s", (_, driverOf) => {
  function start(build, sourceOptions?) {
    const { app, sink } = pipelineOf(build, sourceOptions);
    const driver = driverOf(app);
    const send = (text, options?) => driver.send("in", text.split(" "), options);
    return { driver, send, read: () => driver.read(sink) };
  }

  it("a partition keeps its own order, even where that is not the order of time", async () => {
    const { send, read } = start(passed);
    await send("A@1 A@5 A@3 A@7");
    await send("A@2 A@6", { partition: 1 });
    expect((await read()).join(" ")).toBe("A@1 A@2 A@5 A@3 A@6 A@7");
  });

  it("so does a key that gets another key", async () => {
    const { send, read } = start((keyed) => passed(passed(keyed).keyBy(() => "all")));
    await send("A@1 A@5 A@3", { key: "A" });
    await send("B@2 B@6", { key: "B" });
    expect((await read()).join(" ")).toBe("A@1 B@2 A@5 A@3 B@6");
  });

  it("equal times are in the order of their Kafka timestamps", async () => {
    const { driver, send, read } = start(passed);
    for (const partition of [2, 0, 1]) {
      await send(`A@1@${partition}`, { partition });
      driver.runtime.idleClockMs += 1;
    }
    expect((await read()).join(" ")).toBe("A@1@2 A@1@0 A@1@1");
  });

  it("a value with its own Kafka key does not overtake one that waits", async () => {
    const { send, read } = start(passed);
    await send("A@1 A@2", { partition: 1 });
    await send("A@3", { key: "A", partition: 1 });
    expect((await read()).join(" ")).toBe("A@1 A@2 A@3");
  });

  it("a value that is ahead of the clock stays where it was published", async () => {
    const { send, read } = start(passed, { maxFuture: "1m" });
    await send("A@-9 A@50000 A@40000 A@-5 A@-3");
    await send("A@-8 A@-4 A@-2 A@60001", { partition: 1 });
    expect((await read()).join(" ")).toBe("A@-9 A@-8 A@50000 A@40000 A@-5 A@-4 A@-3 A@-2");
  });

  it("with maxFuture, one wrong time costs one value", async () => {
    const { driver, send, read } = start((keyed) => counted(passed(keyed.map(() => 1)), "1s"), { maxFuture: "1m" });
    await send("A@0 A@50000 A@0 A@70000 A@0", { key: "A" });
    await driver.flush();
    expect(await read()).toEqual([3, 1]);
    expect(await driver.deadLetters()).toMatchObject([{ value: "A@70000", error: expect.stringMatching(/^future/) }]);
  });

  it("without it, the values after a wrong time are late", async () => {
    const { driver, send } = start((keyed) =>
      counted(
        keyed.map(() => 1),
        "1s",
      ),
    );
    await send("A@-900 A@50000 A@-800", { key: "A" });
    expect(await driver.deadLetters()).toMatchObject([{ time: -800, error: expect.stringMatching(/^late/) }]);
  });

  it.each([
    ["the same key", (windows) => windows],
    ["another key", (windows) => windows.keyBy(() => "all")],
  ])("idle time does not close a window before those that it is made of (%s)", async (_, rekeyed) => {
    const { driver, send, read } = start((keyed) =>
      counted(
        rekeyed(
          counted(
            keyed.map(() => 1),
            "1s",
            { idle: "20s" },
          ),
        ),
        "5s",
        { idle: "1s" },
      ),
    );
    await send("A@100 A@1100");
    for (let i = 0; i < 15; i++) await driver.advance("1s");
    expect(await read()).toEqual([]);
    for (let i = 0; i < 15; i++) await driver.advance("1s");
    expect(await read()).toEqual([2]);
  });

  it("an open window holds back only what comes after it", async () => {
    const { send, read } = start((keyed) => {
      const states = passed(keyed);
      counted(states, "1s").keyBy(String).reduceByKey(String).to("other");
      return passed(states.keyBy(() => "all"));
    });
    await send("A@1 B@5000");
    expect(await read()).toEqual(["A@1", "B@5000"]);
  });

  it("topK takes a key's newest score, and a commutative reducer all its values", async () => {
    const { send, read } = start((keyed) =>
      keyed
        .map((_, { time }) => time)
        .reduceByKey((a, b) => a + b, { commutative: true })
        .topK(1, ({ value }) => value),
    );
    const newest = start((keyed) => keyed.topK(1, (_, { time }) => time));
    for (const each of [send, newest.send]) {
      await each("A@2 A@4");
      await each("A@1 A@3", { partition: 1 });
    }
    expect((await read()).at(-1)).toEqual([{ key: "A", value: 10 }]);
    expect((await newest.read()).at(-1)).toEqual([{ key: "A", value: 4 }]);
  });
});

it("a value with its own Kafka key waits for nothing", async () => {
  const seen = [];
  const { app } = pipelineOf((keyed) => passed(keyed).map((value) => seen.push(value)));
  const driver = app.test({ partitions: 3 });
  await driver.send("in", ["A@1", "B@2", "C@3", "D@4"]);
  await driver.send("in", ["E@5"], { key: "E" });
  expect(seen).toEqual(["E@5"]);
});

it("only a commutative reducer sends partials for a key from several partitions", async () => {
  const waitingAfter = async (options) => {
    const { app } = pipelineOf((keyed) => keyed.reduceByKey((_, later) => later, options));
    const driver = strictDriver(app, { commitsAtWill: false });
    await driver.send("in", ["A@1", "A@2", "A@3"]);
    await driver.runtime.announce({ time: 0, publishedAt: 0 });
    return driver.runtime.waitingCount;
  };
  expect([await waitingAfter({ commutative: true }), await waitingAfter({})]).toEqual([1, 3]);
});

it("the driver names a partition that does not exist", async () => {
  const { app } = pipelineOf(passed);
  await expect(app.test({ partitions: 2 }).send("in", [], { partition: 2 })).rejects.toThrow("no partition 2");
  expect(() => app.test({ partitions: 0 })).toThrow("partitions is a whole number");
});

it("a stage with several inputs gets them merged by time", async () => {
  const [left, right] = ["left", "right"].map((name) => elementLink(name, false, { merges: true, heldBy: [] }));
  const open = (context) => {
    const emit = context.emitter(OUT);
    return { step: ({ key, time }, from) => emit(key, [time, from]) };
  };
  const runtime = new StrictRuntime([stageOf("join", [left, right], { name: "join", outputs: [OUT], open })]);
  const at = (...times) => times.map((time) => ({ key: "A", time, value: null }));
  await runtime.put(left, at(1, 4), { commits: false });
  await runtime.put(right, at(2, 3, 5));
  expect(runtime.read("out").join(" ")).toBe("1,0 2,1 3,1 4,0 5,1");
});

it("a burst of late values names the likely cause", async () => {
  const { app } = pipelineOf((keyed) =>
    counted(
      keyed.map(() => 1),
      "1s",
    ),
  );
  const driver = strictDriver(app, { commitsAtWill: false });
  await driver.send("in", ["A@100", "A@5000", "A@200"], { key: "A" });
  await driver.advance("5s");
  await driver.send("in", ["A@5001"], { key: "A" });
  expect(await driver.deadLetters()).toHaveLength(2);
  expect(driver.runtime.warnings).toEqual([
    expect.stringMatching(/4800 ms behind.*out of order/),
    expect.stringMatching(/stalled/),
  ]);
});

it("a source with no maxFuture warns of a time that is more than a day ahead", async () => {
  const driver = strictDriver(pipelineOf(passed).app, { commitsAtWill: false });
  await driver.send("in", ["A@86400000", "A@86400001"]);
  expect(driver.runtime.warnings).toEqual([expect.stringMatching(/1970-01-02T00:00:00.001Z, more than a day ahead/)]);
});

it("a value that is ahead of the clock does not take along those that were published after it", async () => {
  const { app, sink } = pipelineOf(passed, { maxFuture: "1m" });
  const driver = strictDriver(app, { commitsAtWill: false });
  await driver.send("in", ["A@50000"]);
  driver.runtime.idleClockMs = 10;
  await driver.send("in", ["A@9"], { partition: 1 });
  await driver.runtime.announce({ time: 60_000, publishedAt: 1 });
  await driver.send("in", ["A@8"], { partition: 2 });
  expect(await driver.read(sink)).toEqual(["A@50000", "A@8", "A@9"]);
});
