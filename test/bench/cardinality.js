// Time per event with 500,000 distinct terms and 200,000 keys, against 1,000 of each: in memory, and through Kafka.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { publishBulk } from "../support/bulk.js";
import { CLI, freshPrefix, withServers, withUp } from "./setting-up.js";

const EVENTS = 1_000_000;
const SIZES = [
  { keys: 1000, terms: 1000 },
  { keys: 200_000, terms: 500_000 },
];

/** Every key trades ten times a second, so that both sizes have about as many windows an event. */
const eventsOf =
  ({ keys, terms }) =>
  (i) => ({
    key: `K${(i * 7919) % keys}`,
    price: (10_000 + ((i * 104_729) % 997)) / 100,
    time: 1.7e12 + Math.floor((i * 100) / keys),
    text: `w${(i * 3) % terms} w${(i * 3 + 1) % terms} w${(i * 3 + 2) % terms}`,
  });

async function microsPerEvent(work) {
  const startedAt = performance.now();
  await work();
  return ((performance.now() - startedAt) * 1000) / EVENTS;
}

async function withFile(size, use) {
  const folder = mkdtempSync(join(tmpdir(), "pricestream-bench-"));
  const file = join(folder, "events.jsonl");
  const eventAt = eventsOf(size);
  writeFileSync(file, Array.from({ length: EVENTS }, (_, i) => JSON.stringify(eventAt(i))).join("\n"));
  return use(file).finally(() => rmSync(folder, { recursive: true }));
}

const command = (...args) => execFileSync(process.execPath, [CLI, ...args], { stdio: "ignore" });

const inMemory = (size) => withFile(size, (file) => microsPerEvent(() => command("run", file, "--emit", "rankings")));

const produceAndWait = (size) =>
  withFile(size, (file) =>
    withUp({ PRICESTREAM_IDLE: "off" }, ({ prefix, wait }) =>
      microsPerEvent(async () => {
        command("produce", file, "--prefix", prefix);
        await wait();
      }),
    ),
  );

async function backlogInKafka(size) {
  const prefix = freshPrefix();
  await publishBulk(`${prefix}.prices`, EVENTS, eventsOf(size));
  return withUp({ PRICESTREAM_PREFIX: prefix, PRICESTREAM_IDLE: "off" }, ({ wait }) => microsPerEvent(wait));
}

await withServers(async () => {
  for (const measure of [inMemory, produceAndWait, backlogInKafka]) {
    const [few, many] = [await measure(SIZES[0]), await measure(SIZES[1])];
    console.log(
      `${measure.name}: ${few.toFixed(1)} µs an event, and ${many.toFixed(1)} with many: ${(many / few).toFixed(2)}×`,
    );
  }
});
