// Runs the real stage services against fakes of Kafka and Redis, under seeded faults and a clock of its own.
// SIMULATION_SEEDS=17 repeats one schedule, and SIMULATION_SEEDS=1-100000 tries more.
import { setImmediate } from "node:timers";
import { beforeAll, expect, it, vi } from "vitest";
import { clock } from "./clock.js";
import { FAULTS } from "./faults.js";
import { World } from "./world.js";

vi.mock("node:timers/promises", async () => (await import("./clock.js")).timerPromises);
vi.mock("../../shared/clients/kafka/connection.js", () => import("./network.js"));
vi.mock("../../shared/clients/redis/connect.js", async () => (await import("./network.js")).redisConnect);
vi.mock("../../shared/engine/kafka/state-metrics.js", () => import("./no-metrics.js"));
vi.mock("../../shared/engine/kafka/stage-metrics.js", () => import("./no-metrics.js"));
vi.mock("../../shared/engine/kafka/instance-metrics.js", () => import("./no-metrics.js"));

const [first, last = first] = (process.env.SIMULATION_SEEDS || "1-2000").split("-").map(Number);

const count = last - first + 1;

async function run(seed: number): Promise<World> {
  const world = new World(seed);
  try {
    await world.run();
  } catch (error) {
    error.message = `Seed ${seed} fails (SIMULATION_SEEDS=${seed}): ${error.message}\n${world.story.slice(-40).join("\n")}`;
    throw error;
  }
  await new Promise(setImmediate);
  return world;
}

// Each schedule makes dozens of errors, whose deep stacks are slow to capture.
Error.stackTraceLimit = count > 1 ? 0 : 30;
beforeAll(() => clock.replaceGlobals());

it(`results are exact in ${count} schedules`, { timeout: 30_000 + count * 100 }, async () => {
  const struck = new Set();
  for (let seed = first; seed <= last; seed++) for (const fault of (await run(seed)).faults) struck.add(fault);
  if (count >= 1000) expect([...struck].sort()).toEqual(Object.keys(FAULTS).sort());
});

it("a seed gives the same schedule again", async () => {
  const stories = [];
  for (let i = 0; i < 40; i++) stories.push((await run(1 + (i % 20))).story);
  expect(stories.flat().length).toBeGreaterThan(0);
  expect(stories.slice(20)).toEqual(stories.slice(0, 20));
});
