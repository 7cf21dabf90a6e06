// How far the views are behind `.stats` under a live feed, and how long a rebuild takes.
import { spawn } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import { parseBrokers } from "../../dist/shared/clients/addresses.js";
import { Cluster } from "../../dist/shared/clients/kafka/cluster.js";
import { offsetsFrom } from "../../dist/shared/clients/kafka/offsets.js";
import { follow } from "../../dist/shared/clients/kafka/read-topic.js";
import { valueObject } from "../../dist/shared/clients/kafka/records/message.js";
import { CLI, runCli, withServers, withUp } from "./setting-up.js";

const RATE = 5000;
const [WARM_UP_MS, MEASURED_MS] = [10_000, 20_000];
const CANDLES = { PRICESTREAM_CANDLES: "1m,1d", PRICESTREAM_INDICATOR: "sma:20,rsi:14,macd:12:26:9" };

/** From when a `read_committed` consumer gets a message until the view has it. One message a fetch is timed. */
async function delaysMs(redis, prefix) {
  const delays = [];
  async function time({ key, count }) {
    const startedAt = performance.now();
    while (Number(await redis.hget(`${prefix}:view:stats:${key}`, "count")) < count) await sleep(20);
    return performance.now() - startedAt;
  }
  await Cluster.during({ brokers: parseBrokers(process.env.KAFKA_BROKERS) }, async (cluster) => {
    const ends = await offsetsFrom(cluster, `${prefix}.stats`, "latest");
    const take = ([first]) => void (first && Math.random() < 0.2 && delays.push(time(valueObject(first))));
    await Promise.race([follow(cluster, ends, take), sleep(MEASURED_MS)]);
  });
  return (await Promise.all(delays)).sort((a, b) => a - b);
}

async function measure(redis, keyCount, prefix, wait) {
  const flags = ["--simulate", "--keys", keyCount, "--rate", RATE, "--prefix", prefix, "--port", 0].map(String);
  await wait();
  const feed = spawn(process.execPath, [CLI, "produce", ...flags], { stdio: "ignore" });
  const delays = await sleep(WARM_UP_MS)
    .then(() => delaysMs(redis, prefix))
    .finally(() => feed.kill());
  await runCli(["produce", "--flush", "--prefix", prefix]);
  await wait();

  const keys = await redis.keys(`${prefix}:view:stats:*`);
  const all = await redis.keys(`${prefix}:view*`);
  await redis.unlink(all);
  const startedAt = performance.now();
  const hasRebuilt = async () => JSON.parse(await redis.hget(`${prefix}:views:stamp`, "note"))?.offsets.some(Boolean);
  while (!(await hasRebuilt())) await sleep(20);
  return {
    keys: keys.length,
    medianMs: Math.round(delays[delays.length >> 1]),
    longestMs: Math.round(delays.at(-1)),
    rebuildSeconds: Math.round((performance.now() - startedAt) / 100) / 10,
  };
}

await withServers(async () => {
  const redis = new Redis(process.env.REDIS_URL);
  const rows = [];
  for (const keyCount of [1000, 100_000]) {
    for (const variables of [{}, CANDLES]) {
      const figures = await withUp(variables, ({ prefix, wait }) => measure(redis, keyCount, prefix, wait));
      rows.push({ candles: variables === CANDLES, ...figures });
    }
  }
  console.table(rows);
  redis.disconnect();
});
