import { defineConfig } from "vitest/config";

const SECOND_MS = 1000;
const MINUTE_MS = 60 * SECOND_MS;
const globalSetup = ["test/support/global-servers.ts"];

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
      // Loading the source anew for each file would take a fifth of the time. So a test must undo its spies and stubs.
      project("unit", 30 * SECOND_MS, { maxWorkers: 2, isolate: false }),
      project("simulation", 30 * SECOND_MS, { maxWorkers: 2 }),
      // These spend much of their time waiting for commits and timers, so two cores have room for three.
      project("integration", 2 * MINUTE_MS, { maxWorkers: 3, globalSetup, sequence: { groupOrder: 1 } }),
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
