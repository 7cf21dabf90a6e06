import { describe, expect, it } from "vitest";
import { hardInput } from "../support/inputs/hard-input.js";
import { atSecond, eventsOf } from "../support/inputs/notation.js";
import { randomWalk } from "../support/inputs/random-walk.js";
import { Pipeline } from "../support/pipeline.js";
import { removeRedisKeys } from "../support/redis-keys.js";
import { flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";

const settings = { windows: ["10s", "3s/1s"], grace: "0s" };

/** Ordinary and hard events in turn, in three equal parts. */
function threeParts(seed) {
  const hard = hardInput(seed, 9000);
  const events = randomWalk(seed, 9000).flatMap((event, index) => [event, hard[index]]);
  return [0, 1, 2].map((part) => events.slice(part * 6000, (part + 1) * 6000));
}

describe("results are the same as with no fault", { timeout: 120_000 }, () => {
  it("after kill -9 in mid-stream and a restart", async () => {
    const pipeline = Pipeline.forThisTest(flagsOf(settings));
    const [before, during, after] = threeParts(21);
    before.push(...eventsOf("A", "10@1"));
    after.push(...eventsOf("A", "20@2 30@15"));

    const up = await pipeline.start();
    await pipeline.publish(before);
    await pipeline.wait();
    await Promise.all([pipeline.publish(during), up.hasTaken(before.length + 1).then(() => up.kill())]);
    await pipeline.publish(after);
    await pipeline.start();

    const results = await pipeline.finalResults();
    const acrossTheKill = results.windows.filter((row) => row.key === "A" && row.window === "10s");
    expect(acrossTheKill).toMatchObject([
      { start: atSecond(0), count: 2, mean: 15 },
      { start: atSecond(10), count: 1 },
    ]);
    assertExact([...before, ...during, ...after], results, settings);
  });

  it("after Redis is emptied in mid-stream, and again between two runs", async () => {
    const pipeline = Pipeline.forThisTest(flagsOf(settings));
    const [before, during, after] = threeParts(22);

    const up = await pipeline.start();
    const emptyRedis = () => up.until("state in Redis", () => removeRedisKeys(pipeline.prefix));
    await pipeline.publish(before);
    await pipeline.wait();
    await Promise.all([pipeline.publish(during), up.hasTaken(before.length + 1).then(emptyRedis)]);
    await pipeline.publish(after.slice(0, 3000));
    await pipeline.wait();

    // A new process has no cache that could hide the loss.
    await up.stop();
    expect(await removeRedisKeys(pipeline.prefix), "keys rebuilt in Redis").toBeGreaterThan(0);
    await pipeline.publish(after.slice(3000));
    await pipeline.start();
    assertExact([...before, ...during, ...after], await pipeline.finalResults(), settings);
  });
});
