import { expect, it } from "vitest";
import { recreateTopic } from "../support/kafka-client.js";
import { randomWalk } from "../support/inputs/random-walk.js";
import { Pipeline } from "../support/pipeline.js";
import { DEFAULT_SETTINGS, flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";

const EVENTS = randomWalk(31, 600);
const [OLD, NEW, LATER] = [EVENTS.slice(0, 100), EVENTS.slice(100, 500), EVENTS.slice(500)];

it.for([
  { partitions: 4, isFrozen: false },
  { partitions: 2, isFrozen: false },
  // It wakes to a topic that is longer than the old one, so no fetch fails.
  { partitions: 4, isFrozen: true },
])(
  "an input that is created again gives each event once, also after a restart: %j",
  async ({ partitions, isFrozen }) => {
    const pipeline = Pipeline.forThisTest(flagsOf(DEFAULT_SETTINGS));
    const up = await pipeline.start();
    await pipeline.publish(OLD);
    await pipeline.wait();

    if (isFrozen) {
      up.signal("SIGSTOP");
      // The fetch that is waiting at the broker ends before the topic does.
      await new Promise((resolve) => setTimeout(resolve, 1200));
    }
    await recreateTopic(pipeline.topic("prices"), partitions);
    await pipeline.publish(NEW);
    up.signal("SIGCONT");
    await pipeline.wait();
    expect(await pipeline.read("changes")).toHaveLength(OLD.length + NEW.length);
    expect(up.stderr).toMatch(/"level":"warn".*prices was deleted and created again.*read from its start/);

    expect((await up.stop()).code).toBe(0);
    await pipeline.start();
    await pipeline.publish(LATER);
    assertExact(EVENTS, await pipeline.finalResults());
  },
);

it("a changelog that is created again stops its stage", async () => {
  const pipeline = Pipeline.forThisTest(flagsOf(DEFAULT_SETTINGS));
  const up = await pipeline.start();
  await pipeline.publish(OLD);
  await pipeline.wait();
  await recreateTopic(pipeline.topic("internal.processor-changelog"), 4);
  expect(await up.failure()).toMatch(/processor-changelog.*the changelog was deleted.*pricestream reset/);
});
