import { Redis } from "ioredis";
import { Pipeline as Library } from "pricestream";
import { expect, it, onTestFinished } from "vitest";
import { Child } from "../support/child.js";
import { CLI_PATH, runCli } from "../support/cli.js";
import { requiredVariable } from "../support/environment.js";
import { eventsOf } from "../support/inputs/notation.js";
import { createTopic, keyedMessages, publishRaw } from "../support/kafka-client.js";
import { Pipeline, randomPrefix } from "../support/pipeline.js";
import { STAGES } from "../support/stages.js";
import { until } from "../support/until.js";

async function viewOf(key) {
  const redis = new Redis(requiredVariable("REDIS_URL"));
  return redis.hgetall(key).finally(() => redis.disconnect());
}

const NAMES = STAGES.map(({ name }) => name);
const failure = (pattern) => ({ code: 1, stderr: expect.stringMatching(pattern) });

it("wait and status --check fail for a prefix that was never started", async () => {
  const prefix = ["--prefix", randomPrefix()];
  expect(await runCli(["status", "--check", ...prefix])).toMatchObject(failure(/No pipeline has been started/));
  expect(await runCli(["wait", "--timeout", "3s", ...prefix])).toMatchObject(
    failure(/Timed out after 3s: the intake is not running.*prices does not exist/),
  );
});

it("wait and status --check need only the prefix, and name a stage that is frozen or down", async () => {
  const pipeline = Pipeline.forThisTest(["--partitions", "2", "--idle", "off"]);
  const run = (line) => runCli([...line.split(" "), "--prefix", pipeline.prefix]);
  const input = pipeline.topic("theirs");
  const publish = (events) => publishRaw(input, keyedMessages(eventsOf("A", events)));
  await createTopic(input, 3);
  const early = new Child(process.execPath, [CLI_PATH, "wait", "--prefix", pipeline.prefix]);
  onTestFinished(() => early.kill());
  await until("the first report", () => early.stderr.includes("the intake is not running"));
  const start = async (name) => [name, await pipeline.start(name === "intake" ? [name, "--input", input] : name)];
  const { intake, windower, views } = Object.fromEntries(await Promise.all([...NAMES, "views"].map(start)));
  expect(await early.ended).toMatchObject({ code: 0 });
  await publish("10@1");
  expect(await run("wait --timeout 1m")).toMatchObject({ code: 0 });
  expect(await viewOf(`${pipeline.prefix}:view:stats:A`)).toMatchObject({ last: "10" });
  const healthy = await run("status --check --json");
  expect(healthy.code).toBe(0);
  const status = JSON.parse(healthy.stdout);
  expect(status.stages.map(({ stage }) => stage)).toEqual(NAMES);
  expect(status.stages[0]).toMatchObject({ running: true, lag: 0, lagSeconds: 0 });
  expect(status.views).toMatchObject({ running: true, lag: 0 });

  expect(await run("forget B")).toMatchObject({ code: 0 });

  await views.stop();
  expect(await run("status --check")).toMatchObject(failure(/failed\.\n {2}views: down[^\n]*\n$/));
  expect(await run("status --check --no-views")).toMatchObject({ code: 0 });

  // It is behind until its session times out, and down after that.
  intake.signal("SIGSTOP");
  await publish("11@2");
  expect(await run("status --check --max-lag 100ms")).toMatchObject({
    ...failure(/intake: (behind|down)/),
    stdout: expect.stringMatching(/intake +1 \([\d.]+ s\)/),
  });
  intake.signal("SIGCONT");
  expect(await run("wait")).toMatchObject({ code: 0 });

  await windower.stop();
  const idle = await run("wait");
  expect(idle).toMatchObject({ code: 0, stderr: expect.stringContaining("The windower is not running") });
  await publish("12@3");
  await until("the processor's result", async () => (await pipeline.read("changes")).length === 3);
  expect(await run("wait --timeout 4s")).toMatchObject(
    failure(/Waiting: the windower is not running[^]*Timed out after 4s: the windower is not running/),
  );
});

it("status --check says that a stage is behind when it runs but is stuck, also in a library pipeline", async () => {
  const pipeline = Pipeline.forThisTest();
  const check = (maxLag) => runCli(["status", "--check", "--max-lag", maxLag, "--prefix", pipeline.prefix]);
  let answer;
  const answered = new Promise((resolve) => (answer = resolve));
  const app = new Library("stuck");
  const sink = app
    .source("in")
    .mapPartitions({ map: () => answered })
    .to("out");
  const running = await app.start({ prefix: pipeline.prefix, partitions: 1 });
  onTestFinished(() => running.stop());
  await running.read(sink);
  await running.send("in", [1]);
  await until("the check to fail", async () => /: behind\. Input has waited [\d.]+ s/.test((await check("1s")).stderr));
  expect(await check("1h")).toMatchObject({ code: 0 });
  answer(2);
  await running.read(sink);
  expect(await check("1s")).toMatchObject({ code: 0 });
});
