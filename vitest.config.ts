import { defineConfig } from "vitest/config";

const SECOND_MS = 1000;
const MINUTE_MS = 60 * SECOND_MS;
const globalSetup = ["test/support/global-servers.ts"];
// Loading the source again for each file is slow. So these projects' tests must undo their spies and stubs.
const SHARED_MODULES = { isolate: false };
// These spend much of their time waiting for commits and timers, so two cores have room for three.
const ON_SERVERS = { maxWorkers: 3, globalSetup, sequence: { groupOrder: 1 }, ...SHARED_MODULES };

// The time-outs only catch hangs, so they leave room for two cores that Kafka shares.
function project(name: string, timeoutMs: number, more = {}) {
  return {
    test: { name, include: [`test/${name}/**/*.test.ts`], testTimeout: timeoutMs, hookTimeout: timeoutMs, ...more },
  };
}

export default defineConfig({
  test: {
    maxWorkers: 2,
    teardownTimeout: 30 * SECOND_MS,
    projects: [
      project("unit", 30 * SECOND_MS, { maxWorkers: 2, ...SHARED_MODULES }),
      project("simulation", 30 * SECOND_MS, { maxWorkers: 2 }),
      project("integration", 2 * MINUTE_MS, ON_SERVERS),
      project("operations", 2 * MINUTE_MS, ON_SERVERS),
      // These run heavy programs or have deadlines for recovery, so each file has the machine to itself.
      project("reference", 5 * MINUTE_MS, { maxWorkers: 1, globalSetup, sequence: { groupOrder: 2 } }),
      project("safety-net", 5 * MINUTE_MS, {
        maxWorkers: 1,
        globalSetup: [...globalSetup, "test/safety-net/build-release.ts"],
        sequence: { groupOrder: 2 },
      }),
      project("faults", 15 * MINUTE_MS, { maxWorkers: 1, globalSetup, sequence: { groupOrder: 2 } }),
    ],
  },
});
