import { afterAll, beforeAll, expect, it } from "vitest";
import { Pipeline } from "../support/pipeline.js";
import { startBroker } from "../support/servers/brokers.js";
import { LiveProduce } from "../support/servers/live-produce.js";
import { isReady, metricOf, untilFlowing } from "../support/servers/probes.js";
import { until } from "../support/until.js";
import { DEFAULT_SETTINGS, flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";

let kafka: Awaited<ReturnType<typeof startBroker>>;
beforeAll(async () => void (kafka = await startBroker()));
afterAll(() => kafka.server.stop());

async function startUnderLoad() {
  const pipeline = Pipeline.forThisTest(flagsOf(DEFAULT_SETTINGS), { KAFKA_BROKERS: kafka.address });
  const up = await pipeline.start();
  const load = new LiveProduce(pipeline, 13);
  await untilFlowing(up);
  return { pipeline, up, load };
}

it("the pipeline and `produce` survive a restart of the only broker, clean or not", async () => {
  const { pipeline, up, load } = await startUnderLoad();
  for (const signal of ["SIGTERM", "SIGKILL"] as const) {
    await kafka.server.kill(signal);
    await kafka.server.restart();
    await untilFlowing(up);
  }
  assertExact(await load.finish(), await pipeline.finalResults());
  expect(await metricOf(up, "lost_input_offsets_total")).toBe(0);
});

it("when the broker stays away, `produce` exits 1 and says how far it got, and the pipeline waits", async () => {
  const { pipeline, up, load } = await startUnderLoad();
  await kafka.server.kill();

  expect(await load.exitCode).toBe(1);
  expect((await up.get("/readyz")).status).toBe(503);
  const report = /Kafka has the first (\d+) events, may have some of the next (\d+), and has none after/;
  expect(load.stderr).toMatch(report);
  const [confirmed, doubtful] = report.exec(load.stderr)!.slice(1).map(Number);

  await kafka.server.restart();
  await until("/readyz", () => isReady(up), 90_000);
  const results = await pipeline.finalResults();
  // A key's events share a partition, so those of the doubtful ones that arrived are each key's first.
  const arrived = load.sent.slice(0, confirmed);
  const countOf = (rows, key: string) => rows.filter((row) => row.key === key).length;
  for (const event of load.sent.slice(confirmed, confirmed + doubtful)) {
    if (countOf(arrived, event.key) < countOf(results.changes, event.key)) arrived.push(event);
  }
  expect(confirmed).toBeGreaterThan(0);
  assertExact(arrived, results);
});
