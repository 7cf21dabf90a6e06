// Messages from Confluent's own Python serializers, through a real registry.
import { fileURLToPath } from "node:url";
import { expect, it, onTestFinished } from "vitest";
import { outputOf } from "../support/child.js";
import { randomWalk } from "../support/inputs/random-walk.js";
import { Pipeline } from "../support/pipeline.js";
import { python } from "../support/python.js";
import { startSchemaRegistry } from "../support/servers/schema-registry.js";
import { assertExact } from "../support/verifier/verify.js";

const PRODUCER = fileURLToPath(new URL("confluent-producer.py", import.meta.url));
const MODULES = ["avro", "json_schema", "protobuf"].map((name) => `confluent_kafka.schema_registry.${name}`);
const FORMATS = ["avro", "plain_json", "protobuf_plain", "avro_typed", "json_schema", "protobuf_nested"];

/** What does not depend on when the commits came. */
function byKey({ changes, windows, outliers, stats }) {
  const sorted = (rows) => rows.toSorted((a, b) => a.key.localeCompare(b.key));
  return [changes, windows, outliers, [...new Map(stats.map((row) => [row.key, row])).values()]].map(sorted);
}

it("every format gives the results of JSON, through a kill and a stopped registry", async () => {
  const interpreter = python([...MODULES, "grpc_tools"]);
  const { server, url } = await startSchemaRegistry();
  onTestFinished(() => server.stop());
  const events = randomWalk(18, 12_000).map(({ key, price, time, volume }, i) => ({
    key,
    price: i % 1001 === 0 ? 0 : price,
    time,
    volume,
  }));
  const pipeline = Pipeline.forThisTest(["--idle", "off", "--schema-registry", url]);
  const publish = (from, to, formats) =>
    outputOf(interpreter, [PRODUCER, url, pipeline.topic("prices"), ...formats], {
      stdin: JSON.stringify(events.slice(from, to)),
      timeoutMs: 120_000,
    });

  // New schemas, and new versions of them, come while it runs. It is killed as soon as it has taken some of those.
  const first = await pipeline.start();
  await publish(0, 2000, FORMATS.slice(0, 3));
  await first.hasTaken(2000);
  await Promise.all([publish(2000, 8000, FORMATS), first.hasTaken(2001).then(() => first.kill())]);
  await publish(8000, 12_000, FORMATS);

  process.kill(server.pid, "SIGSTOP");
  const second = pipeline.spawn();
  await second.logs(/Waiting for the schema registry.*does not answer in time/, 60_000);
  process.kill(server.pid, "SIGCONT");
  const results = await pipeline.finalResults();
  await second.logs(/answers again/);
  expect(results.changes).toHaveLength(events.length);
  assertExact(events, results);

  const plain = Pipeline.forThisTest(["--idle", "off"]);
  await plain.start();
  await plain.publish(events);
  expect(byKey(results)).toEqual(byKey(await plain.finalResults()));
});
