import { expect, it } from "vitest";
import { runCli } from "../support/cli.js";
import { eventsOf } from "../support/inputs/notation.js";
import { asAdmin } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { removeRedisKeys } from "../support/redis-keys.js";

it("status shows lag, owners and state; reset asks, refuses while services run, and keeps the input", async () => {
  const pipeline = Pipeline.forThisTest(["--idle", "off"]);
  const reset = (stdin) => runCli(["reset", "--prefix", pipeline.prefix], { stdin });
  const stages = async () => JSON.parse(await pipeline.command(["status", "--json"])).stages;
  const topics = async () =>
    (await asAdmin((admin) => admin.listTopics())).filter((topic) => topic.startsWith(pipeline.prefix)).sort();

  const up = await pipeline.start();
  await pipeline.publish([...eventsOf("A", "10@1"), ...eventsOf("B", "20@1")]);
  await pipeline.wait();
  expect((await stages())[1]).toMatchObject({ stage: "processor", lag: 0, stateEntries: 2 });
  expect(await pipeline.command(["status"])).toMatch(/processor +0 +2 +\d+ KB +\S+: \d/);
  expect(await reset("y\n")).toMatchObject({ code: 1, stderr: expect.stringContaining("Stop them first") });

  await up.stop();
  await pipeline.publish(eventsOf("A", "11@2"));
  expect((await stages())[0]).toMatchObject({ stage: "intake", lag: 1, owners: [] });
  expect(await reset("")).toMatchObject({ code: 1, stderr: expect.stringContaining("Nothing was removed") });
  expect(await topics()).toContain(pipeline.topic("changes"));

  expect((await reset("y\n")).code).toBe(0);
  expect(await topics()).toEqual([pipeline.topic("prices"), pipeline.topic("reference")]);
  expect(await removeRedisKeys(pipeline.prefix)).toBe(0);
  await pipeline.start();
  await pipeline.wait();
  expect((await pipeline.read("changes")).map(({ price }) => price).sort()).toEqual([10, 11, 20]);
});
