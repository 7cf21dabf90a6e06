import { setTimeout as sleep } from "node:timers/promises";
import { expect, it, onTestFinished } from "vitest";
import { Child } from "../support/child.js";
import { Random } from "../support/inputs/random.js";
import { keyedMessages, publishRaw } from "../support/kafka-client.js";
import { Pipeline as Deployment } from "../support/pipeline.js";
import { removeRedisKeys } from "../support/redis-keys.js";
import { OPERATORS, PROGRAM, SOURCES, twoStreams } from "../support/two-streams.js";
import { until } from "../support/until.js";

const [KILLS, EVENTS_PER_KILL] = [6, 5000];

it("joins, sessions, count windows and time-outs by event are exact through kills and an emptied Redis", async () => {
  const [{ prefix }, random] = [Deployment.forThisTest(), new Random(17)];
  const events = [];
  const start = () => {
    const child = new Child(process.execPath, [PROGRAM, prefix]);
    onTestFinished(() => child.kill());
    return child;
  };
  for (let kill = 0, newest = 1e12; kill < KILLS; kill++, newest += 5000) {
    const child = start();
    await until("the pipeline to catch up", () => child.stdout.includes("ready") || !child.isRunning, 120_000);
    const more = Array.from({ length: EVENTS_PER_KILL }, (_, n) => ({
      id: events.length + n,
      key: `K${random.integer(1, 20)}`,
      time: (newest += 10 * random.integer(0, 6)) - 10 * random.integer(0, 100),
      source: random.integer(0, 1),
    }));
    events.push(...more);
    // The two publishers may be further apart than the grace, so nothing runs until both have sent all.
    child.signal("SIGSTOP");
    for (const [side, name] of SOURCES.entries()) {
      await publishRaw(`${prefix}.${name}`, keyedMessages(more.filter(({ source }) => source === side)));
    }
    child.signal("SIGCONT");
    await sleep(random.integer(0, 3000));
    expect(child.isRunning, child.stderr).toBe(true);
    await child.kill();
    if (kill % 3 === 1) await removeRedisKeys(prefix);
  }
  const { app, sinks } = twoStreams();
  const running = await app.start({ prefix, partitions: 3 });
  onTestFinished(() => running.stop());
  await running.flush();
  for (const [name, { recompute }] of Object.entries(OPERATORS)) {
    const expected = recompute(events).sort();
    expect(expected.length, name).toBeGreaterThan(1000);
    expect.soft((await running.read(sinks[name])).sort(), name).toEqual(expected);
  }
  expect(await running.deadLetters()).toEqual([]);
});
