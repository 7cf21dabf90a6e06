import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { withUp } from "./setting-up.js";

const SETTLING_MS = 15_000;
const MEASURED_MS = 20_000;
const TICK_MS = 10;

/** The share of one core that `up` takes with nothing to do. */
export function idleCpuShare() {
  return withUp({}, async ({ pid }) => {
    const cpuMs = () => {
      const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11, 13);
      return (Number(user) + Number(system)) * TICK_MS;
    };
    await sleep(SETTLING_MS);
    const before = cpuMs();
    await sleep(MEASURED_MS);
    return (cpuMs() - before) / MEASURED_MS;
  });
}
