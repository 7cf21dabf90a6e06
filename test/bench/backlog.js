// node test/bench/backlog.js [--layouts keyed,unkeyed,by-symbol,by-partition] [--small 1e6] [--large 1e7]
// Peak memory of `up`, and of its keys in Redis, while it drains a large backlog, against a small one.
// Each key's events are in time order in every layout, so it exits with 1 if any event is late.
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { Redis } from "ioredis";
import { BULK_PARTITIONS, publishBulk, publishUnkeyed, readBulk, removeBulk } from "../support/bulk.js";
import { freshPrefix, redisBytes, runCli, withServers, withUp } from "./setting-up.js";

const KEYS = 1000;
/** About the 16 KB of a Java producer's batch. With 250, each key would always come back to the same partition. */
const BATCH_EVENTS = 230;
/** Well below the time between a stage's commits during a backlog, which is when Redis changes. */
const SAMPLE_MS = 100;

const eventAt = (i) => ({
  key: `K${i % KEYS}`,
  price: (10_000 + ((i * 7919) % 101)) / 100,
  time: 1.7e12 + Math.floor(i / 10),
  volume: 1 + (i % 500),
});

function* inTimeOrder(count) {
  for (let i = 0; i < count; i++) yield eventAt(i);
}

function* bySymbol(count) {
  for (let key = 0; key < KEYS; key++) for (let i = key; i < count; i += KEYS) yield eventAt(i);
}

/** As a sticky partitioner does: it fills a batch for one partition, and then moves to the next. */
function* sticky(all) {
  let batch = { partition: 0, events: [] };
  for (const event of all) {
    if (batch.events.push(event) < BATCH_EVENTS) continue;
    yield batch;
    batch = { partition: (batch.partition + 1) % BULK_PARTITIONS, events: [] };
  }
  yield batch;
}

function* byPartition(count) {
  for (let partition = 0; partition < BULK_PARTITIONS; partition++) {
    for (const batch of sticky(inTimeOrder(count))) if (batch.partition === partition) yield batch;
  }
}

const LAYOUTS = {
  keyed: (topic, count) => publishBulk(topic, count, eventAt),
  unkeyed: (topic, count) => publishUnkeyed(topic, sticky(inTimeOrder(count))),
  "by-symbol": (topic, count) => publishUnkeyed(topic, sticky(bySymbol(count))),
  "by-partition": (topic, count) => publishUnkeyed(topic, byPartition(count)),
};

async function peakRedisBytes(prefix, draining) {
  const redis = new Redis(process.env.REDIS_URL, { retryStrategy: () => null });
  const drained = draining.then(() => true);
  let peak = 0;
  try {
    for (let isDone = false; !isDone;) {
      isDone = await Promise.race([drained, sleep(SAMPLE_MS, false)]);
      peak = Math.max(peak, await redisBytes(redis, prefix));
    }
  } finally {
    redis.disconnect();
  }
  if (peak === 0) throw new Error(`Redis never had a key under ${prefix}`);
  return peak;
}

async function drain(layout, events) {
  const prefix = freshPrefix();
  try {
    await LAYOUTS[layout](`${prefix}.prices`, events);
    const figures = await withUp({ PRICESTREAM_PREFIX: prefix }, async ({ pid, wait }) => {
      const startedAt = performance.now();
      const redisMb = (await peakRedisBytes(prefix, wait())) / 2 ** 20;
      const processMb = /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1] / 1024;
      return { processMb, redisMb, seconds: (performance.now() - startedAt) / 1000 };
    });
    const rejects = {};
    await readBulk(`${prefix}.rejects`, ({ reason }) => (rejects[reason] = (rejects[reason] ?? 0) + 1));
    for (const [reason, count] of Object.entries(rejects)) {
      console.error(`FAILED: ${layout}: ${count} of ${events} events were rejected as ${reason}.`);
      process.exitCode = 1;
    }
    return figures;
  } finally {
    // A large backlog and its results take gigabytes of the broker's disk.
    await runCli(["reset", "--yes", "--prefix", prefix])
      .then(() => removeBulk([`${prefix}.prices`, `${prefix}.reference`]))
      .catch((error) => console.error(`${prefix} is left behind: ${error.message}`));
  }
}

const text = (value) => ({ type: "string", default: value });
const { values } = parseArgs({ options: { layouts: text("keyed,unkeyed"), small: text("1e6"), large: text("1e7") } });
const [layouts, sizes] = [values.layouts.split(","), [values.small, values.large].map(Number)];
if (!layouts.every((layout) => Object.hasOwn(LAYOUTS, layout))) {
  throw new Error(`--layouts takes a list from ${Object.keys(LAYOUTS).join()}`);
}
if (!sizes.every((size) => Number.isInteger(size) && size > 0)) throw new Error("--small and --large count events");

await withServers(async () => {
  const round = (figure) => Number(figure.toPrecision(3));
  for (const layout of layouts) {
    const [small, large] = [await drain(layout, sizes[0]), await drain(layout, sizes[1])];
    const row = (name) => ({
      small: round(small[name]),
      large: round(large[name]),
      ratio: round(large[name] / small[name]),
    });
    console.log(`${layout}: ${sizes.map((size) => size.toLocaleString("en")).join(" and ")} events`);
    console.table({ "peak process MB": row("processMb"), "peak Redis MB": row("redisMb"), seconds: row("seconds") });
  }
});
