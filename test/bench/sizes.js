// What a key and a candle weigh in Redis, and what a message weighs in each result topic.
import { Redis } from "ioredis";
import { parseBrokers } from "../../dist/shared/clients/addresses.js";
import { Cluster } from "../../dist/shared/clients/kafka/cluster.js";
import { readAll } from "../../dist/shared/clients/kafka/read-topic.js";
import { publishBulk } from "../support/bulk.js";
import { redisBytes, withServers, withUp } from "./setting-up.js";

const [KEYS, MINUTES, TRADES_PER_MINUTE] = [1000, 200, 2];
const CANDLES = { PRICESTREAM_CANDLES: "1m,1d" };
const SETTINGS = {
  default: {},
  candles: CANDLES,
  indicators: { ...CANDLES, PRICESTREAM_INDICATOR: "sma:20,rsi:14,macd:12:26:9" },
};

const eventAt = (i) => ({
  key: `SYM${i % KEYS}`,
  price: (10_000 + ((i * 104_729) % 997)) / 100,
  volume: 1 + ((i * 7919) % 1000),
  time: 1.7e12 + Math.floor((i * 60_000) / TRADES_PER_MINUTE / KEYS),
});

/** With the record's own header, and without that of its batch. */
async function bytesPerMessage(cluster, topic) {
  let [bytes, count] = [0, 0];
  if (!(await cluster.find(topic))) return undefined;
  await readAll(cluster, topic, (messages) => {
    for (const { keyStart, valueEnd } of messages) bytes += valueEnd - keyStart + 8;
    count += messages.length;
  });
  return Math.round(bytes / count);
}

async function measure(redis, { prefix, wait }) {
  await wait();
  await publishBulk(`${prefix}.prices`, KEYS * MINUTES * TRADES_PER_MINUTE, eventAt);
  await wait();
  const per = async (name, count) => Math.round((await redisBytes(redis, `${prefix}:${name}`)) / count);
  const sizes = {};
  for (const name of ["processor", "windower", "ranker", "view:stats"]) sizes[`${name}, a key`] = await per(name, KEYS);
  const candleCount = await redis.zcard(`${prefix}:view:candles:1m:SYM0`);
  if (candleCount > 0) sizes["view:candles, a candle"] = await per("view:candles:1m", KEYS * candleCount);
  await Cluster.during({ brokers: parseBrokers(process.env.KAFKA_BROKERS) }, async (cluster) => {
    for (const name of ["changes", "windows", "stats", "candles", "forming"]) {
      sizes[`.${name}, a message`] = await bytesPerMessage(cluster, `${prefix}.${name}`);
    }
  });
  return sizes;
}

await withServers(async () => {
  const redis = new Redis(process.env.REDIS_URL);
  for (const [name, variables] of Object.entries(SETTINGS)) {
    console.log(name, await withUp({ ...variables, PRICESTREAM_IDLE: "off" }, (up) => measure(redis, up)));
  }
  redis.disconnect();
});
