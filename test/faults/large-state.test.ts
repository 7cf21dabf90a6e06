import { Redis } from "ioredis";
import { expect, it, onTestFinished } from "vitest";
import { publishBulk, readBulk } from "../support/bulk.js";
import { atSecond, START_MS } from "../support/inputs/notation.js";
import { Pipeline } from "../support/pipeline.js";
import { Service } from "../support/service.js";
import { until } from "../support/until.js";
import { flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";

const MINUTES = { timeoutMs: 600_000 };

async function windowerState(pipeline) {
  const redis = new Redis(process.env.REDIS_URL!);
  onTestFinished(() => redis.disconnect());
  const hashes = await Promise.all(
    [0, 1, 2, 3].map((partition) => redis.hgetallBuffer(`${pipeline.prefix}:windower:${partition}`)),
  );
  return hashes.flatMap(Object.entries).filter(([field]) => !field.startsWith("#"));
}

it("takes a million keys through a heap of 256 MB, and closes their windows when they become idle", async () => {
  const keys = 1_000_000;
  const pipeline = Pipeline.forThisTest();
  // Each key comes back after all the others, so its state has long left the cache.
  const eventAt = (i) => ({
    key: `K${i % keys}`,
    price: (i % keys) + (i < keys ? 0 : 0.25),
    time: atSecond(i < keys ? 1 : 2),
  });
  await publishBulk(pipeline.topic("prices"), 2 * keys, eventAt);
  const up = new Service(["up", "--prefix", pipeline.prefix, "--window", "3s", "--grace", "0"], {
    env: { NODE_OPTIONS: "--max-old-space-size=256" },
  });
  onTestFinished(async () => void (await up.stop()));
  await up.ready();

  const closed = async () => /results_total\{topic="windows"\} (\d+)/.exec((await up.get("/metrics")).body)?.[1];
  await until("every key's window", async () => Number(await closed()) >= keys, MINUTES.timeoutMs);
  await pipeline.command(["wait"], MINUTES);
  const redis = new Redis(process.env.REDIS_URL!);
  onTestFinished(() => redis.disconnect());
  for (const key of [0, keys / 2, keys - 1])
    expect(await redis.hget(`${pipeline.prefix}:view:stats:K${key}`, "last")).toBe(String(key + 0.25));
  const seen = new Uint8Array(keys);
  await readBulk(pipeline.topic("windows"), ({ key, start, count, open, netChange }) => {
    if (start === START_MS && count === 2 && key === `K${open}` && netChange === 0.25) seen[open]++;
    else seen.fill(2);
  });
  expect(seen.findIndex((times) => times !== 1)).toBe(-1);
  expect(up.stderr).not.toMatch(/"level":"(warn|error)"/);
});

it("slides a window of a day by seconds through a restart, and leaves only watermarks behind", async () => {
  const settings = { windows: ["1d/1s"], grace: "1s" };
  const pipeline = Pipeline.forThisTest(flagsOf(settings));
  const events = Array.from({ length: 100_000 }, (_, i) => ({
    key: "A",
    price: ((i * 7919) % 10_007) / 100,
    time: atSecond(i),
    volume: i % 9,
  }));

  const up = await pipeline.start();
  await publishBulk(pipeline.topic("prices"), 60_000, (i) => events[i]);
  await pipeline.wait();
  await up.stop();
  const bytes = (await windowerState(pipeline)).reduce((sum, [, value]) => sum + value.length, 0);
  expect(bytes).toBeGreaterThan(4 * 1024 * 1024);

  await pipeline.start();
  await publishBulk(pipeline.topic("prices"), 40_000, (i) => events[60_000 + i]);
  assertExact(events, await pipeline.finalResults(), settings);
  const left = await until("the last write to Redis", async () => {
    const state = await windowerState(pipeline);
    return state.length === 1 && state[0][1].length < 50 && state;
  });
  expect(left.map(([field]) => field)).toEqual(["wA"]);
});
