import { describe, expect, it } from "vitest";
import { randomWalk } from "../support/inputs/random-walk.js";
import { publishInterleaved } from "../support/inputs/transactional-input.js";
import { Pipeline } from "../support/pipeline.js";
import { DEFAULT_SETTINGS, flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";

const flags = flagsOf(DEFAULT_SETTINGS);

describe("aborted events count nowhere", () => {
  it.for([1, 3])("from %i producers, read as they publish", async (producerCount) => {
    const pipeline = Pipeline.forThisTest(flags);
    const up = await pipeline.start();
    const events = randomWalk(61, 6000);
    const plan = { seed: 61, producerCount, maxEventsPerSend: 100 };
    const committed = await publishInterleaved(pipeline.topic("prices"), events, plan);

    expect(committed.length).toBeGreaterThan(1000);
    expect(committed.length).toBeLessThan(5000);
    assertExact(committed, await pipeline.finalResults());
    expect(await up.eventsTotal("valid")).toBe(committed.length);
    expect(await up.eventsTotal("rejected")).toBe(0);
  });

  it("when the pipeline stops and starts while transactions are open", async () => {
    const pipeline = Pipeline.forThisTest(flags);
    let up = await pipeline.start();
    let restarts = 0;
    const onSend = async (sentCount: number) => {
      if (sentCount < (restarts + 1) * 1500) return;
      restarts++;
      await up.stop();
      up = await pipeline.start();
    };
    const plan = { seed: 62, producerCount: 3, maxEventsPerSend: 100, onSend };
    const committed = await publishInterleaved(pipeline.topic("prices"), randomWalk(62, 6000), plan);
    assertExact(committed, await pipeline.finalResults());
  });

  it("in a backlog, where one aborted transaction spans several fetches", async () => {
    const pipeline = Pipeline.forThisTest([...flags, "--partitions", "1"]);
    await (await pipeline.start()).stop();
    const events = randomWalk(63, 46_000);
    const [before, aborted, after] = [events.slice(0, 3000), events.slice(3000, -3000), events.slice(-3000)];
    const plan = { seed: 63, producerCount: 3, maxEventsPerSend: 200 };
    const committed = await publishInterleaved(pipeline.topic("prices"), before, plan);
    await pipeline.publish(aborted, { transaction: "abort" });
    await pipeline.publish(after);

    const up = await pipeline.start();
    assertExact([...committed, ...after], await pipeline.finalResults());
    expect(await up.eventsTotal("valid")).toBe(committed.length + after.length);
  });
});
