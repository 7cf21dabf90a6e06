import { describe, expect, it } from "vitest";
import { Fleet, working } from "../support/fleet.js";
import type { Held } from "../support/proxy/proxy.js";
import { bothLegs, commitSteps, describeStep, type Step, type Wiretap } from "../support/proxy/wiretap.js";
import { STAGES } from "../support/stages.js";
import { until } from "../support/until.js";

/** The longest time-out is that of joining a group, which may rightly take 20 s. */
const MAX_PATIENCE_MS = 30_000;
/** What a service asks only when it is dealt partitions. */
const OF_JOINING = ["JoinGroup", "SyncGroup", "FindCoordinator", "InitProducerId", "OffsetFetch"];

const stepsOf = (stage: { stateful: boolean }): Step[] => [
  ...commitSteps(stage),
  ...bothLegs("kafka", ["Fetch", "Heartbeat", "ListOffsets", "Metadata", ...OF_JOINING]),
  ...bothLegs("redis", stage.stateful ? ["read", "PING"] : []),
];

async function stopHalfway(tap: Wiretap, step: Step): Promise<Held> {
  const holding = tap.hold(step);
  if ([...OF_JOINING, "PING"].includes(step.name)) await tap.expel();
  const held = await holding;
  held.passHalf();
  return held;
}

describe("results are exact without a restart", () => {
  it.concurrent.for(STAGES)("of the $name, when each kind of request and answer is cut in half", (stage) =>
    Fleet.during(async (fleet) => {
      const tap = await fleet.wiretap();
      const service = fleet.spawn(stage.name, tap);
      await fleet.start(48);
      for (const step of stepsOf(stage)) {
        (await stopHalfway(tap, step)).cut();
        await working(service);
      }
      tap.kafka.cutAll();
      tap.redis.cutAll();
      await fleet.flowing();
      console.info(`${stage.name}: ${stepsOf(stage).length} cuts, ${await fleet.assertExact()} events`);
    }),
  );
});

describe("every request has a time-out, and results are exact", () => {
  // A stall lasts until its time-out, so the kinds are shared out. To the service both legs look the same.
  const answers = stepsOf({ stateful: true }).filter(({ leg }) => leg === "answer");
  const stateful = STAGES.filter((stage) => stage.stateful);
  const ownerOf = ({ server }: Step, i: number) =>
    server === "redis" ? stateful[i % stateful.length] : STAGES[i % STAGES.length];

  it.concurrent.for(STAGES)("of the $name, when answers stall halfway", (stage) =>
    Fleet.during(async (fleet) => {
      const tap = await fleet.wiretap();
      const service = fleet.spawn(stage.name, tap);
      await fleet.start(49);
      const waits: string[] = [];
      for (const step of answers.filter((each, i) => ownerOf(each, i) === stage)) {
        const held = await stopHalfway(tap, step);
        const stalledAt = performance.now();
        await until(`it to give up on ${describeStep(step)}`, held.isClientGone, MAX_PATIENCE_MS);
        waits.push(`${step.name} ${Math.round(performance.now() - stalledAt)} ms`);
        await working(service);
      }
      expect(service.isRunning).toBe(true);
      console.info(`${stage.name}: ${await fleet.assertExact()} events; gave up on ${waits.join(", ")}`);
    }),
  );
});
