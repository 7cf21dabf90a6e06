// A library pipeline as a service: its process, its changes, its status and its reset.
import { Pipeline } from "pricestream";
import { describe, expect, it, onTestFinished } from "vitest";
import { Child } from "../support/child.js";
import { asAdmin, createTopic, publishRaw } from "../support/kafka-client.js";
import { Pipeline as Deployment } from "../support/pipeline.js";
import { removeRedisKeys } from "../support/redis-keys.js";
import { until } from "../support/until.js";

function program(prefix, body) {
  const text = `import { Pipeline } from "pricestream"; const app = new Pipeline("${prefix}"); ${body}`;
  const child = new Child(process.execPath, ["--input-type=module", "-e", text]);
  onTestFinished(() => child.kill());
  return child;
}

async function runOnce(app, prefix, sink, values) {
  const running = await app.start({ prefix, partitions: 2 });
  try {
    await running.send("in", values);
    return await running.read(sink);
  } finally {
    await running.stop();
  }
}

describe("a process", () => {
  const failing = `app.source("in").mapPartitions({ open() { throw new Error("no database"); }, map: String }).to("out");`;

  it.each([
    ["nobody awaits", `await app.start();`, 1],
    [
      "only run sees, while a timer keeps the process alive",
      `setInterval(() => {}, 1000); await app.run({ port: 0 });`,
      1,
    ],
    ["the program handles", `await (await app.start()).done.catch(() => {});`, 0],
  ])("with a failure that %s", async (_name, start, code) => {
    const { prefix } = Deployment.forThisTest();
    await createTopic(`${prefix}.in`, 1);
    await publishRaw(`${prefix}.in`, [{ value: "1" }]);
    expect(await program(prefix, failing + start).ended).toMatchObject({
      code,
      stderr: expect.stringContaining("no database"),
    });
  });

  it("of run serves its probes, prints no warning, and stops on a signal while a call never answers", async () => {
    const { prefix } = Deployment.forThisTest();
    const child = program(
      prefix,
      `const values = app.source("in");
      for (let i = 0; i < 12; i++) values.keyBy(String).reduceByKey(Math.max).to("out" + i);
      values.mapPartitions({ map: () => new Promise(() => console.log("called")) });
      setInterval(() => {}, 1000);
      const running = await app.run({ port: 0, partitions: 1 });
      await running.done;
      console.log("done");`,
    );
    const [url] = await until("its address", () => /http:[^"]+/.exec(child.stderr));
    expect((await fetch(`${url}/healthz`)).status).toBe(200);
    await until("it to be ready", async () => (await fetch(`${url}/readyz`)).status === 200, 60_000);
    const metrics = await (await fetch(`${url}/metrics`)).text();
    expect(metrics).toContain('pricestream_ready_instances{stage="reduceByKey-12"} 1');
    expect(metrics).toContain("pricestream_process_start_time_seconds");
    await publishRaw(`${prefix}.in`, [{ value: "1" }]);
    await until("the call", () => child.stdout.includes("called"));
    expect(await child.stop(30_000)).toMatchObject({ code: 0, stdout: "called\ndone\n" });
    expect(child.stderr).not.toContain("Warning");
  });
});

describe("a changed pipeline", () => {
  function summing({ counts = false, counterName = undefined, name = undefined } = {}) {
    const app = new Pipeline("sums");
    let values = app.source("in").keyBy(() => "k");
    if (counts)
      values = values.mapWithState({
        name: counterName,
        initial: () => 0,
        update: (n, count) => ({ state: count + 1, emit: n }),
      });
    const sink = values
      .mapWithState({ name, initial: () => 0, update: (n, sum) => ({ state: sum + n, emit: sum + n }) })
      .to("sums");
    return async (prefix, n) => (await runOnce(app, prefix, sink, [n])).at(-1);
  }

  it("is refused if its state would go astray, and keeps it once it is named", async () => {
    const { prefix } = Deployment.forThisTest();
    expect(await summing()(prefix, 100)).toBe(100);
    await expect(summing({ counts: true })(prefix, 1)).rejects.toThrow('{ name: "mapWithState-1" }');
    expect(await summing({ counts: true, name: "mapWithState-1" })(prefix, 10)).toBe(110);
    expect(await summing({ counts: true, name: "sum", counterName: "count" })(prefix, 1)).toBe(111);
    await removeRedisKeys(prefix);
    expect(await summing({ name: "sum" })(prefix, 1000)).toBe(1111);
  });

  it("warns of the windows that another size drops", async () => {
    const { prefix } = Deployment.forThisTest();
    const run = (window) =>
      program(
        prefix,
        `const sink = app.source("in").keyBy(String).reduceByKeyAndWindow({ window: "${window}", reduce: Math.max, idle: "off" }).to("out");
        const running = await app.start({ partitions: 1 });
        await running.send("in", [1]);
        await running.read(sink);
        await running.stop();`,
      ).ended;
    expect(await run("1h")).toMatchObject({ code: 0, stderr: "" });
    expect(await run("2h")).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/1h\/1h .* open windows are dropped/),
    });
  });
});

describe("a library's prefix", () => {
  function totalling(prefix) {
    const app = new Pipeline("totals");
    app.broadcast("table");
    const totals = app
      .source("in")
      .keyBy(() => "k")
      .reduceByKey((a, b) => a + b, { name: "total" })
      .map(({ value }) => value);
    totals.to("shared", { topic: `${prefix}.theirs` });
    return { app, sink: totals.to("windows", { compacted: true }) };
  }
  const topicsOf = async (prefix) =>
    (await asAdmin((admin) => admin.listTopics()))
      .filter((topic) => topic.startsWith(`${prefix}.`))
      .map((topic) => topic.slice(prefix.length + 1))
      .sort();

  it.each(["pricestream reset", "app.reset"])("shows in status, and is emptied by %s", async (way) => {
    const pipeline = Deployment.forThisTest();
    const { prefix } = pipeline;
    const { app, sink } = totalling(prefix);
    const reset = () => (way === "app.reset" ? app.reset({ prefix }) : pipeline.command(["reset", "--yes"]));
    const running = await app.start({ prefix, partitions: 2 });
    onTestFinished(() => running.stop());
    await running.send("in", [1, 2]);
    expect(await running.read(sink)).toEqual([3]);
    await expect(reset()).rejects.toThrow("Services are running");
    await running.stop();
    await publishRaw(`${prefix}.in`, [{ value: "4" }]);
    expect(JSON.parse(await pipeline.command(["status", "--json"])).stages).toMatchObject([
      { stage: "source-in", lag: 1, stateEntries: 0 },
      { stage: "total", lag: 0, stateEntries: 1 },
    ]);

    await reset();
    expect(await topicsOf(prefix)).toEqual(["in", "table", "theirs"]);
    expect(await removeRedisKeys(prefix)).toBe(0);
    expect(await runOnce(app, prefix, sink, [8])).toEqual([15]);
  });

  it("that has no graph is left alone by pricestream reset, and not by app.reset", async () => {
    const pipeline = Deployment.forThisTest();
    const { prefix } = pipeline;
    const app = new Pipeline("old");
    const sink = app.source("in").keyBy(String).reduceByKey(Math.max).to("windows");
    await runOnce(app, prefix, sink, [1]);
    await asAdmin((admin) => admin.deleteTopics({ topics: [`${prefix}.internal.graph`] }));
    await until("the graph to go", async () => !(await topicsOf(prefix)).includes("internal.graph"));
    await expect(pipeline.command(["reset", "--yes"])).rejects.toThrow("call its app.reset()");
    expect(await topicsOf(prefix)).toContain("windows");
    await app.reset({ prefix });
    expect([await topicsOf(prefix), await removeRedisKeys(prefix)]).toEqual([["in"], 0]);
  });
});
