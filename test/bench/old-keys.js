// node test/bench/old-keys.js [--seconds 360] [--keys-per-second 300] [--ttl 10s]
// What `up` holds under a steady stream of keys that never return, in each quarter of the time.
// It exits with 1 if a key's last window or candle is missing.
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { Redis } from "ioredis";
import { countCompacted, createBulk, publishBulk, readBulk } from "../support/bulk.js";
import { freshPrefix, redisBytes, runCli, withServers, withUp } from "./setting-up.js";

const text = (value) => ({ type: "string", default: value });
const { values } = parseArgs({ options: { seconds: text("360"), "keys-per-second": text("300"), ttl: text("10s") } });
const [seconds, perSecond] = [Number(values.seconds), Number(values["keys-per-second"])];
const EVENTS_PER_KEY = 3;
/** By default, Kafka keeps a tombstone for a day, which is too long to wait. */
const QUICK_COMPACTION = { "segment.ms": "10000", "delete.retention.ms": "10000", "min.cleanable.dirty.ratio": "0.1" };

const prefix = freshPrefix();
const variables = { PREFIX: prefix, KEY_TTL: values.ttl, WINDOW: "1h", CANDLES: "1d", IDLE: "off", ID_FIELD: "id" };
const env = Object.fromEntries(Object.entries(variables).map(([name, value]) => [`PRICESTREAM_${name}`, value]));
let keyCount = 0;

async function publishNewKeys() {
  const first = keyCount;
  keyCount += perSecond;
  const eventAt = (i) => ({ key: `O${first + (i % perSecond)}`, price: 10 + (i % 7), time: 1.7e12 + i, id: i });
  await publishBulk(`${prefix}.prices`, perSecond * EVENTS_PER_KEY, eventAt);
}

async function createCompactedTopics() {
  const { topics } = JSON.parse((await runCli(["topics", "--json"], { ...process.env, ...env })).stdout);
  const compacted = topics.filter(({ topic }) => /stats|forming|(processor|windower|ranker)-changelog/.test(topic));
  await createBulk(
    compacted.map(({ topic, partitions, config }) => ({
      topic,
      partitionCount: partitions,
      config: { ...config, ...QUICK_COMPACTION },
    })),
  );
  return compacted.map(({ topic }) => topic);
}

async function sample(pid, redis, topics) {
  const counts = await Promise.all(topics.map(countCompacted));
  const sum = (name) => counts.reduce((total, each) => total + each[name], 0);
  return {
    "keys so far": keyCount,
    "Redis KB": Math.round((await redisBytes(redis, prefix)) / 1024),
    "process MB": Math.round(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1] / 1024),
    "keys in compacted topics": sum("keys"),
    "records in them": sum("records"),
  };
}

await withServers(async () => {
  const topics = await createCompactedTopics();
  // After a restart, a stage cannot tell a new key from one that is not in its cache. That is the harder case.
  await withUp(env, ({ wait }) => publishNewKeys().then(wait));
  await withUp(env, async ({ pid, wait }) => {
    const redis = new Redis(process.env.REDIS_URL, { retryStrategy: () => null });
    const samples = [];
    for (let second = 1, startedAt = performance.now(); second <= seconds; second++) {
      await publishNewKeys();
      await sleep(startedAt + second * 1000 - performance.now());
      if (second % Math.floor(seconds / 4) === 0) samples.push(sample(pid, redis, topics));
    }
    console.table(await Promise.all(samples).finally(() => redis.disconnect()));
    for (let tries = 0; tries < 60 && (await countCompacted(`${prefix}.stats`)).keys > 0; tries++) await sleep(1000);
    await wait();
  });
  for (const name of ["windows", "candles"]) {
    let whole = 0;
    await readBulk(`${prefix}.${name}`, ({ count }) => (whole += +(count === EVENTS_PER_KEY)));
    console.log(`${whole} of ${keyCount} keys have all their events in .${name}`);
    if (whole !== keyCount) process.exitCode = 1;
  }
});
