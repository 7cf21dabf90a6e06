import { expect, it, onTestFinished } from "vitest";
import { Cluster } from "../../shared/clients/kafka/cluster.js";
import { api } from "../../shared/clients/kafka/protocol/api.js";
import { array, int8, int16, int32, int64, string, struct } from "../../shared/clients/kafka/protocol/wire.js";
import { parseBrokers } from "../../shared/clients/addresses.js";
import { createTopic } from "../support/kafka-client.js";
import { startBroker } from "../support/servers/brokers.js";
import { metricOf } from "../support/servers/probes.js";
import { randomWalk } from "../support/inputs/random-walk.js";
import { Pipeline } from "../support/pipeline.js";
import { DEFAULT_SETTINGS, flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";

const ALTER_CLIENT_QUOTAS = api(
  ["AlterClientQuotas", 49, 0],
  {
    entries: array(
      struct({
        entity: array(struct({ type: string, name: string })),
        changes: array(struct({ key: string, doubleBits: int64, remove: int8 })),
      }),
    ),
    validateOnly: int8,
  },
  { throttleMs: int32, count: int32, error: int16 },
);

function setProducerQuota(address: string, bytesPerSecond: number) {
  const doubleBits = new BigInt64Array(Float64Array.of(bytesPerSecond).buffer)[0];
  const changes = [{ key: "producer_byte_rate", doubleBits, remove: 0 }];
  const entries = [{ entity: [{ type: "client-id", name: "pricestream" }], changes }];
  return Cluster.during({ brokers: parseBrokers(address) }, async (cluster) => {
    expect(await cluster.askAnyBroker(ALTER_CLIENT_QUOTAS, { entries, validateOnly: 0 })).toMatchObject({ error: 0 });
  });
}

it("a backlog gets on under a producer quota of 64 KiB/s, and the log names the quota", async () => {
  const kafka = await startBroker();
  onTestFinished(() => kafka.server.stop());
  const pipeline = Pipeline.forThisTest(flagsOf(DEFAULT_SETTINGS), { KAFKA_BROKERS: kafka.address });
  // The intake's output alone takes the quota longer than a transaction may last.
  const events = randomWalk(34, 150_000);
  await createTopic(pipeline.topic("prices"), 4, {}, kafka.address);
  await pipeline.publish(events);
  await setProducerQuota(kafka.address, 64 * 1024);

  const up = await pipeline.start();
  const changes = async () =>
    Number(/results_total\{topic="changes"\} (\d+)/.exec((await up.get("/metrics")).body)?.[1] ?? 0);
  const startedAt = performance.now();
  await up.until("15,000 changes", async () => (await changes()) >= 15_000, 300_000);
  console.info(`${await changes()} changes in ${Math.round((performance.now() - startedAt) / 1000)} s`);
  expect(up.stderr).toMatch(/"level":"warn".*throttles Produce requests for \d+ ms, because a quota/);
  expect(up.stderr).not.toContain("starting again");
  expect(await metricOf(up, "aborted_transactions_total")).toBe(0);

  await setProducerQuota(kafka.address, 1e12);
  await up.until("all changes", async () => (await changes()) === events.length, 120_000);
  assertExact(events, await pipeline.finalResults());
});
