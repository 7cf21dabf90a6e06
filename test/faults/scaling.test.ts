import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { Fleet, working } from "../support/fleet.js";
import { isGrantedCommit } from "../support/proxy/kafka-protocol.js";
import type { Step } from "../support/proxy/wiretap.js";
import type { Service } from "../support/service.js";
import { STAGES } from "../support/stages.js";

const MAX_EXIT_MS = 5000;

/** Returns how long the exit took. */
async function terminate(service: Service): Promise<number> {
  const askedAt = performance.now();
  const { code } = await service.stop(2 * MAX_EXIT_MS);
  const tookMs = Math.round(performance.now() - askedAt);
  expect(code).toBe(0);
  expect(tookMs).toBeLessThan(MAX_EXIT_MS);
  return tookMs;
}

const partitionsOf = (service: Service): number[] =>
  JSON.parse(service.stderr.match(/^.*"joined the group".*$/gm)?.at(-1) ?? "{}").partitions ?? [];

it("results are exact while each service is scaled 1 → 3 → 1", () =>
  Fleet.during(async (fleet) => {
    await fleet.start(45);
    const exitsMs: number[] = [];
    for (const { name } of STAGES) {
      const [first] = fleet.instancesOf(name);
      const all = partitionsOf(first);
      const three = [first, fleet.spawn(name), fleet.spawn(name)];
      await Promise.all(three.map((service) => service.ready()));
      await first.until("each partition to have one owner", () => `${three.flatMap(partitionsOf).sort()}` === `${all}`);
      const owners = three.filter((service) => partitionsOf(service).length > 0);
      expect(owners).toHaveLength(Math.min(all.length, 3));
      await Promise.all(owners.map(working));
      for (const service of three.slice(0, 2)) {
        exitsMs.push(await terminate(service));
        await fleet.flowing();
      }
      await three[2].until("all partitions", () => `${partitionsOf(three[2])}` === `${all}`);
    }
    console.info(`${await fleet.assertExact()} events; slowest exit ${Math.max(...exitsMs)} ms`);
  }));

it("SIGTERM in the middle of a batch commits it, and leaves the group", () =>
  Fleet.during(async (fleet) => {
    const taps = await Promise.all(STAGES.map(() => fleet.wiretap()));
    const services = STAGES.map(({ name }, i) => fleet.spawn(name, taps[i]));
    await fleet.start(46);
    for (const [i, tap] of taps.entries()) {
      const held = await tap.hold({ server: "kafka", name: "Produce", leg: "request" });
      await Promise.all([terminate(services[i]), sleep(500).then(held.pass)]);

      const since = tap.kafka.exchanges.slice(tap.kafka.exchanges.indexOf(held.exchange));
      const endings = since.filter(({ name }) => name === "EndTxn").map(isGrantedCommit);
      expect(new Set(endings)).toEqual(new Set([true]));
      expect(since.at(-1)).toMatchObject({ name: "LeaveGroup" });
      expect(since.at(-1)!.answer!.readInt16BE(12), "the error code of LeaveGroup").toBe(0);
      await working(fleet.spawn(STAGES[i].name));
    }
    await fleet.assertExact();
  }));

const STALLS: Step[] = [
  { server: "kafka", name: "EndTxn", leg: "answer" },
  { server: "redis", name: "write", leg: "request" },
  { server: "kafka", name: "SyncGroup", leg: "answer" },
  { server: "kafka", name: "InitProducerId", leg: "answer" },
];

it("SIGTERM ends a service in time while a server does not answer", () =>
  Fleet.during(async (fleet) => {
    const tap = await fleet.wiretap();
    let service = fleet.spawn("processor", tap);
    await fleet.start(47);
    const exitsMs: number[] = [];
    for (const stall of STALLS) {
      const holding = tap.hold(stall);
      if (!service.isRunning) service = fleet.spawn("processor", tap);
      const held = await holding;
      exitsMs.push(await terminate(service));
      held.cut();
    }
    await working(fleet.spawn("processor"));
    console.info(`${await fleet.assertExact()} events; exits after ${exitsMs.join(", ")} ms`);
  }));

it("SIGTERM ends a service in time while it checks its servers at the start", () =>
  Fleet.during(async (fleet) => {
    const tap = await fleet.wiretap();
    const service = fleet.spawn("processor", tap);
    await tap.redis.hold("PING", "answer");
    await terminate(service);
  }));
