import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { Fleet, SERVICES, working } from "../support/fleet.js";
import { Random } from "../support/inputs/random.js";
import { STAGES } from "../support/stages.js";

const MAX_PAUSE_MS = 15_000;
const KILLS_PER_PIPELINE = 50;

/**
 * Kills in rounds, since a dead member keeps its partitions for six seconds. A round goes against the flow, so that
 * each victim still has input. Returns, for each kill, how long it was until every key had a newer window.
 */
async function killInRounds(fleet: Fleet, random: Random): Promise<number[]> {
  const pausesMs: Promise<number>[] = [];
  while (pausesMs.length < KILLS_PER_PIPELINE) {
    await random.pick(fleet.instancesOf("views")).kill();
    fleet.spawn("views");
    for (const { name } of STAGES.toReversed().slice(0, KILLS_PER_PIPELINE - pausesMs.length)) {
      await sleep(random.integer(0, 300));
      const killedAt = performance.now();
      await random.pick(fleet.instancesOf(name)).kill();
      fleet.spawn(name);
      pausesMs.push(fleet.flowing().then(() => performance.now() - killedAt));
    }
    await Promise.all(pausesMs);
    for (const { name } of STAGES) await Promise.all(fleet.instancesOf(name).map((service) => service.ready()));
    await Promise.all(STAGES.map(({ name }) => Promise.any(fleet.instancesOf(name).map(working))));
  }
  return Promise.all(pausesMs);
}

// Default settings: idle keys close their windows here, so a pause that is mistaken for idle time shows as late events.
it.concurrent.for([1, 2])("results are exact and soon flow again after 50 kills, with %i of each service", (count) =>
  Fleet.during(
    async (fleet) => {
      for (const name of SERVICES) for (let i = 0; i < count; i++) fleet.spawn(name);
      await fleet.start(50 + count);
      const pausesMs = (await killInRounds(fleet, new Random(count))).map(Math.round).sort((a, b) => a - b);
      const events = await fleet.assertExact();
      const [medianMs, longestMs] = [pausesMs[pausesMs.length >> 1], pausesMs.at(-1)];
      console.info(`${pausesMs.length} kills, ${events} events; pause: median ${medianMs} ms, longest ${longestMs} ms`);
      expect(longestMs).toBeLessThan(MAX_PAUSE_MS);
    },
    ["--group-field", "group"],
  ),
);
