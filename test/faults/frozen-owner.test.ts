import { expect, it } from "vitest";
import { Fleet, metricOf, working } from "../support/fleet.js";
import { isGrantedCommit } from "../support/proxy/kafka-protocol.js";
import { isGrantedWrite } from "../support/proxy/redis-protocol.js";
import { describeStep, type Step } from "../support/proxy/wiretap.js";
import { STAGES } from "../support/stages.js";
import { until } from "../support/until.js";

const MOMENTS: Step[] = [
  { server: "kafka", name: "AddPartitionsToTxn", leg: "request" },
  // The group has taken its offsets, so only the fencing of its transactional id can stop it.
  { server: "kafka", name: "TxnOffsetCommit", leg: "answer" },
  { server: "kafka", name: "EndTxn", leg: "request" },
  // Kafka has committed, and Redis is about to get what will be old by then.
  { server: "redis", name: "write", leg: "request" },
];

it.concurrent.for(STAGES)("a frozen $name whose partitions have moved writes nothing, and rejoins", (stage) =>
  Fleet.during(async (fleet) => {
    const tap = await fleet.wiretap();
    const owner = fleet.spawn(stage.name, tap);
    await fleet.start(44);
    for (const moment of MOMENTS.filter(({ server }) => stage.stateful || server === "kafka")) {
      const heir = fleet.spawn(stage.name);
      await heir.ready();
      await working(owner);
      const rebalances = await metricOf(heir, "rebalances_total");

      const held = await tap.hold(moment);
      owner.signal("SIGSTOP");
      await heir.until("the partitions to move", async () => (await metricOf(heir, "rebalances_total")) > rebalances);
      await working(heir);
      await fleet.flowing();

      const exchanges = () => [...tap.kafka.exchanges, ...tap.redis.exchanges];
      const answeredBefore = new Set(exchanges().filter(({ answer }) => answer));
      const rejoining = tap.kafka.hold("JoinGroup", "request");
      held.pass();
      owner.signal("SIGCONT");
      const join = await rejoining;
      await until("the answer to what was held", () => held.exchange.answer);
      const granted = exchanges()
        .filter((each) => !answeredBefore.has(each) && (isGrantedCommit(each) || isGrantedWrite(each)))
        .map(({ name }) => name);
      expect(granted, `granted after a freeze at ${describeStep(moment)}`).toEqual([]);

      join.pass();
      await owner.ready();
      await heir.stop();
      await working(owner);
    }
    // Shows that the check above would have seen them.
    expect(tap.kafka.exchanges.some(isGrantedCommit)).toBe(true);
    expect(tap.redis.exchanges.some(isGrantedWrite)).toBe(stage.stateful);
    console.info(`${stage.name}: ${await fleet.assertExact()} events`);
  }),
);
