import type { Service } from "../service.js";
import { until } from "../until.js";

const RECOVERY_MS = 90_000;
const STAGES = ["intake", "processor", "windower"];

/** The sum of a metric's series, for all stages or for one. */
export async function metricOf(service: Service, name: string, stage?: string): Promise<number> {
  return (await service.get("/metrics")).body
    .split("\n")
    .filter((line) => line.startsWith(`pricestream_${name}{`) && (!stage || line.includes(`stage="${stage}"`)))
    .reduce((total, line) => total + Number(line.split(" ").at(-1)), 0);
}

export const isReady = async (service: Service): Promise<boolean> => (await service.get("/readyz")).status === 200;

/** Returns when every stage of `up` has made a few more commits, and it is ready. */
export async function untilFlowing(up: Service): Promise<void> {
  const commits = () => Promise.all(STAGES.map((stage) => metricOf(up, "commits_total", stage)));
  const before = await commits();
  const flows = async () => (await commits()).every((count, i) => count >= before[i] + 3) && isReady(up);
  await until("results to flow", flows, RECOVERY_MS).catch((error) => {
    throw new Error(`${String(error)}\n${up.stderr.slice(-4000)}`);
  });
}
