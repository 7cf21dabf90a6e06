import { Pipeline } from "pricestream";
import { expect, it } from "vitest";
import { runToEnd } from "../../support/child.js";
import { checkedDriver, drive } from "./driver.js";

const plain = (app) => app.test();

it("advance fires a time-out that another has set, at its own time", async () => {
  const delayed = (stream) =>
    stream.mapWithState({
      initial: () => 0,
      update: (n) => ({ state: n }),
      timeout: { after: "20m", emit: (n) => n + 1 },
    });
  const { driver, read } = drive((values) => delayed(delayed(delayed(values.keyBy(String))).keyBy(String)));
  await driver.send("in", [0]);
  await driver.advance("3599999ms");
  expect(await read()).toEqual([]);
  await driver.advance("1ms");
  expect(await read()).toEqual([3]);
});

it("every call fails after a failure, and after stop", async () => {
  let opens = 0;
  const open = () => (opens++ === 0 ? Promise.reject(new Error("no database")) : undefined);
  const failed = drive((values) => values.mapPartitions({ open, map: String }), {}, plain);
  await expect(failed.send(1)).rejects.toThrow("no database");
  const stopped = drive((values) => values, {}, plain);
  await stopped.driver.stop();
  for (const [{ driver, read }, error] of [
    [failed, "no database"],
    [stopped, "was stopped"],
  ]) {
    const calls = [
      driver.send("in", [2]),
      driver.advance("1s"),
      driver.flush(),
      driver.update({ name: "t" }, {}),
      read(),
    ];
    await Promise.all(calls.map((call) => expect(call).rejects.toThrow(error)));
    await driver.stop();
  }
});

it("a source reads the pipeline's own sink, also in a loop and through a flush", async () => {
  const app = new Pipeline("test");
  app
    .source("in")
    .union(app.source("back", { topic: "test.halves" }))
    .filter((n) => n > 1)
    .map((n) => n / 2)
    .to("halves");
  const sums = app
    .source("again", { topic: "test.halves" })
    .keyBy(() => "k")
    .reduceByKeyAndWindow({ window: "1s", reduce: (a, b) => a + b })
    .to("sums");
  const driver = checkedDriver(app);
  await driver.send("in", [16]);
  await driver.flush();
  expect(await driver.read(sums)).toMatchObject([{ value: 8 + 4 + 2 + 1 }]);
});

it("a loop with no end is a failure", async () => {
  const app = new Pipeline("test");
  const sink = app.source("in", { topic: "test.out" }).to("out");
  const driver = app.test();
  await driver.send("in", [1]);
  await expect(driver.read(sink)).rejects.toThrow("keep coming back through test.out");
});

it("follow yields what was sent before and after it began, until stop", async () => {
  const app = new Pipeline("test");
  const sink = app
    .source("in")
    .keyBy(String)
    .reduceByKey(Math.max)
    .map(({ value }) => value)
    .to("out");
  const [driver, seen] = [app.test(), []];
  await driver.send("in", [1]);
  for await (const value of driver.follow(sink)) {
    if (seen.push(value) < 3) await driver.send("in", [value + 1]);
    else await driver.stop();
  }
  expect(seen).toEqual([1, 2, 3]);
});

it("the package can be required, and a large pipeline prints no warning", async () => {
  const program = `
    const app = new (require("pricestream").Pipeline)("large");
    const lines = app.source("in", { parse: String });
    const sinks = Array.from({ length: 12 }, (_, i) => lines.pipe("cat", { lineForLine: true }).to("out" + i));
    const driver = app.test();
    driver.send("in", ["a"]).then(() => driver.read(sinks[11])).then(console.log).then(() => driver.stop());
    require("pricestream/results").readResults.call;`;
  const flags = ["--experimental-require-module", "--disable-warning=ExperimentalWarning", "-e", program];
  expect(await runToEnd(process.execPath, flags)).toEqual({ code: 0, stdout: "[ 'a' ]\n", stderr: "" });
});
