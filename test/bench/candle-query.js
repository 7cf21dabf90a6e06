// node test/bench/candle-query.js [--keys 5000] [--short 10] [--long 200] [--queries 500]
// How long the dashboard takes to give one key's candles, when every key has --short candles and then --long ones.
// It exits with 1 if an answer is wrong, or if the 99th percentile is 50 ms or more.
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { freePorts } from "../../dist/services/cli/local-stack/free-ports.js";
import { publishBulk } from "../support/bulk.js";
import { withServers, withUp } from "./setting-up.js";

const text = (value) => ({ type: "string", default: value });
const options = { keys: text("5000"), short: text("10"), long: text("200"), queries: text("500") };
const [keys, short, long, queries] = Object.keys(options).map((name) => Number(parseArgs({ options }).values[name]));
const START = Date.parse("2024-01-02T00:00:00Z");
const TARGET_MS = 50;

/** A trade for each key in each minute. That of the minute `to` closes the candle before it. */
function publishMinutes(prefix, from, to) {
  return publishBulk(`${prefix}.prices`, (to - from + 1) * keys, (i) => {
    const minute = from + Math.floor(i / keys);
    return { key: `K${i % keys}`, price: 100 + minute, volume: 10, time: START + minute * 60_000 };
  });
}

async function measure(port, minutes, limit) {
  const times = [];
  for (let i = 0; i < queries; i++) {
    const key = `K${Math.floor((i * keys) / queries)}`;
    const startedAt = performance.now();
    const response = await fetch(`http://127.0.0.1:${port}/api/keys/${key}/candles?interval=1m&limit=${limit}`);
    const { candles } = await response.json();
    times.push(performance.now() - startedAt);
    const isRight =
      candles?.length === limit &&
      candles.every((each, n) => each.key === key && each.close === 100 + minutes - limit + n);
    if (!isRight) throw new Error(`The candles of ${key} are wrong: ${JSON.stringify(candles?.at(-1))}`);
    await sleep(2);
  }
  times.sort((a, b) => a - b);
  const [median, p99, slowest] = [0.5, 0.99, 1].map((share) => +times[Math.ceil(share * queries) - 1].toFixed(1));
  if (p99 >= TARGET_MS) process.exitCode = 1;
  return {
    "candles in the topic": minutes * keys,
    "in the answer": limit,
    "median ms": median,
    "99% ms": p99,
    "slowest ms": slowest,
  };
}

await withServers(async () => {
  const [port] = await freePorts(1);
  const variables = { PORT: String(port), CANDLES: "1m", WINDOW: "1d", GRACE: "0s", IDLE: "off" };
  const env = Object.fromEntries(Object.entries(variables).map(([name, value]) => [`PRICESTREAM_${name}`, value]));
  await withUp(env, async ({ prefix, wait }) => {
    await publishMinutes(prefix, 0, short).then(wait);
    // Node loads its HTTP client on first use, which is not the dashboard's time.
    await fetch(`http://127.0.0.1:${port}/healthz`);
    const rows = [await measure(port, short, short)];
    await publishMinutes(prefix, short + 1, long).then(wait);
    rows.push(await measure(port, long, short), await measure(port, long, long));
    console.table(rows);
  });
});
