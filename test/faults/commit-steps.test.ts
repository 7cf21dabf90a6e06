import { describe, expect, it } from "vitest";
import { Fleet, working } from "../support/fleet.js";
import { commitSteps } from "../support/proxy/wiretap.js";
import { STAGES } from "../support/stages.js";
import { until } from "../support/until.js";

describe("results are exact", () => {
  it.for(STAGES)("after the $name crashes before and after each step of its commit", (stage) =>
    Fleet.during(async (fleet) => {
      const tap = await fleet.wiretap();
      let service = fleet.spawn(stage.name, tap);
      await fleet.start(41);
      for (const step of commitSteps(stage)) {
        const held = await tap.hold(step);
        await service.kill();
        held.cut();
        await tap.expel();
        service = fleet.spawn(stage.name, tap);
        await working(service);
      }
      console.info(`${stage.name}: ${commitSteps(stage).length} crashes, ${await fleet.assertExact()} events`);
    }),
  );

  it("and events are counted once, when a commit or its answer is lost and the service lives on", () =>
    Fleet.during(async (fleet) => {
      const taps = await Promise.all(STAGES.map(() => fleet.wiretap()));
      const services = STAGES.map(({ name }, i) => fleet.spawn(name, taps[i]));
      await fleet.start(42);
      for (const leg of ["answer", "request", "answer"] as const) {
        for (const [i, tap] of taps.entries()) {
          (await tap.hold({ server: "kafka", name: "EndTxn", leg })).cut();
          await working(services[i]);
        }
      }
      const published = await fleet.assertExact();
      expect(await services[0].eventsTotal("valid")).toBe(published);
    }));

  // The intake keeps its position in the group's offsets, so old ones there would make its successor repeat input.
  it.for(["TxnOffsetCommit", "Produce", "EndTxn"])("when a %s that was given up arrives in a later commit", (name) =>
    Fleet.during(async (fleet) => {
      const tap = await fleet.wiretap();
      const intake = fleet.spawn("intake", tap);
      await fleet.start(43);
      const late = await tap.hold({ server: "kafka", name, leg: "request" });
      late.cutClient();
      await fleet.flowing();

      const commit = await tap.hold({ server: "kafka", name: "EndTxn", leg: "request" });
      late.pass();
      await until("the answer to the late request", () => late.exchange.answer);
      await intake.kill();
      commit.pass();
      await until("the answer to the commit", () => commit.exchange.answer);
      await tap.expel();
      await working(fleet.spawn("intake"));
      await fleet.assertExact();
    }),
  );
});
