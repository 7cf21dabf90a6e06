// The quick part of test/faults.
import { expect, it } from "vitest";
import { Fleet, working } from "../support/fleet.js";
import { until } from "../support/until.js";

it("results are exact after lost answers, late offsets and a crash between Kafka's commit and the Redis write", () =>
  Fleet.during(async (fleet) => {
    const [intakeTap, processorTap] = [await fleet.wiretap(), await fleet.wiretap()];
    const intake = fleet.spawn("intake", intakeTap);
    const processor = fleet.spawn("processor", processorTap);
    await fleet.start(40);

    const write = await processorTap.hold({ server: "redis", name: "write", leg: "request" });
    await processor.kill();
    write.cut();
    await processorTap.expel();
    fleet.spawn("processor");

    (await intakeTap.hold({ server: "kafka", name: "EndTxn", leg: "answer" })).cut();
    await working(intake);

    const offsets = await intakeTap.hold({ server: "kafka", name: "TxnOffsetCommit", leg: "request" });
    const generations = () => new Set(intake.stderr.match(/"generation":\d+/g)).size;
    const before = generations();
    offsets.cutClient();
    await working(intake);
    await working(intake);
    expect(generations(), "on Kafka 3, only a new generation makes the late offsets harmless").toBeGreaterThan(before);
    const commit = await intakeTap.hold({ server: "kafka", name: "EndTxn", leg: "request" });
    offsets.pass();
    await until("the answer to the late offsets", () => offsets.exchange.answer);
    // With its answer lost, the intake starts again from the offsets of this commit.
    commit.cutClient();
    commit.pass();

    const published = await fleet.assertExact();
    expect(await intake.eventsTotal("valid")).toBe(published);
  }));
