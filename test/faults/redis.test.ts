import { setTimeout as sleep } from "node:timers/promises";
import { expect, it, onTestFinished } from "vitest";
import { closedAddress } from "../support/closed-port.js";
import { Random } from "../support/inputs/random.js";
import { Pipeline } from "../support/pipeline.js";
import { LiveProduce } from "../support/servers/live-produce.js";
import { until } from "../support/until.js";
import { isReady, metricOf, untilFlowing } from "../support/servers/probes.js";
import { startRedis, startRedisCluster, startReplicaOf, type OwnRedis } from "../support/servers/redis.js";
import type { Service } from "../support/service.js";
import { DEFAULT_SETTINGS, flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";
import { expectedViews } from "../support/verifier/views.js";
import { untilViewsAre } from "../support/views.js";

const OUTAGE_MS = 30_000;

/** Runs `fault` under load. The process that met it must go on, rebuild its state, and give exact results. */
async function survives(nodes: OwnRedis[], fault: (up: Service) => Promise<void>, url = nodes[0].url) {
  onTestFinished(async () => void (await Promise.all(nodes.map(({ server }) => server.stop()))));
  const pipeline = Pipeline.forThisTest(flagsOf(DEFAULT_SETTINGS), { REDIS_URL: url });
  const up = await pipeline.start();
  const load = new LiveProduce(pipeline, 7);
  await untilFlowing(up);
  expect(await metricOf(up, "redis_errors_total")).toBe(0);

  await fault(up);

  await untilFlowing(up);
  const [events, results] = [await load.finish(), await pipeline.finalResults()];
  assertExact(events, results);
  await untilViewsAre(expectedViews(results), pipeline.prefix, await runningOf(nodes));
  expect(await metricOf(up, "restores_total")).toBeGreaterThan(0);
}

async function runningOf(nodes: OwnRedis[]): Promise<string[]> {
  const answers = await Promise.allSettled(nodes.map(({ call }) => call("PING")));
  return nodes.filter((_, i) => answers[i].status === "fulfilled").map(({ url }) => url);
}

async function isRebuiltAfter(up: Service, damage: () => Promise<unknown>) {
  const restores = await metricOf(up, "restores_total");
  await damage();
  await up.until("a restore", async () => (await metricOf(up, "restores_total")) > restores);
  await untilFlowing(up);
}

async function staysUnready(up: Service, forMs: number) {
  await up.until("/readyz to fail", async () => !(await isReady(up)));
  for (const end = Date.now() + forMs; Date.now() < end; await sleep(100)) {
    expect(await isReady(up)).toBe(false);
    expect((await up.get("/healthz")).status).toBe(200);
  }
}

it("Redis is emptied, and loses its scripts", async () => {
  const redis = await startRedis();
  await survives([redis], async (up) => {
    for (let round = 0; round < 3; round++) {
      await isRebuiltAfter(up, () => Promise.all([redis.call("FLUSHALL"), redis.call("SCRIPT", "FLUSH")]));
    }
  });
});

it("Redis restarts from an old snapshot", async () => {
  const redis = await startRedis();
  await survives([redis], async (up) => {
    await redis.call("SAVE");
    await untilFlowing(up);
    for (let round = 0; round < 2; round++) await isRebuiltAfter(up, () => redis.server.restart());
    expect(redis.server.log()).toContain("DB loaded from disk");
  });
});

it("Redis is down for 30 s", async () => {
  const redis = await startRedis();
  await survives([redis], async (up) => {
    await redis.server.kill();
    await staysUnready(up, OUTAGE_MS);
    await redis.server.restart();
  });
});

it("Redis is out of memory", async () => {
  const redis = await startRedis(["--maxmemory-policy", "noeviction"]);
  await survives([redis], async (up) => {
    await redis.call("CONFIG", "SET", "maxmemory", 1);
    await staysUnready(up, 3000);
    expect(up.stderr).toContain("OOM");
    await redis.call("FLUSHALL");
    await staysUnready(up, 3000);
    await redis.call("CONFIG", "SET", "maxmemory", 0);
  });
});

it("Redis evicts some of our keys", async () => {
  // Under this policy the test chooses what goes, by giving it an expiry that is far off.
  const redis = await startRedis(["--maxmemory-policy", "volatile-random"]);
  const random = new Random(3);
  await survives([redis], async (up) => {
    for (let round = 0; round < 3; round++) {
      const keys = ((await redis.call("KEYS", "*")) as string[]).filter((key) => !key.includes(":view")).sort();
      const first = random.integer(0, keys.length - 3);
      await isRebuiltAfter(up, async () => {
        for (const key of keys.slice(first, first + 3)) await redis.call("EXPIRE", key, 3600);
        await redis.call("CONFIG", "SET", "maxmemory", 1);
        await redis.call("CONFIG", "SET", "maxmemory", 0);
      });
    }
    expect(await redis.call("INFO", "stats")).toMatch(/evicted_keys:[1-9]/);
  });
});

it("each node of a Redis Cluster restarts empty", async () => {
  const nodes = await startRedisCluster();
  await survives(nodes, async (up) => {
    for (const node of nodes) {
      if ((await node.call("DBSIZE")) !== 0) await isRebuiltAfter(up, () => node.server.restart());
    }
  });
});

it("the node that REDIS_URL names dies for good, and its replica takes over", async () => {
  const masters = await startRedisCluster();
  const replica = await startReplicaOf(masters[0]);
  // If the master dies before the others have heard of its replica, the cluster never recovers.
  for (const master of masters) {
    await until("the replica to be known", async () => String(await master.call("CLUSTER", "NODES")).includes("slave"));
  }
  await survives([...masters, replica], (up) =>
    isRebuiltAfter(up, async () => {
      await masters[0].server.kill();
      await replica.call("CLUSTER", "FAILOVER", "TAKEOVER");
      // The dead node may have held none of our keys. This makes every stage connect again.
      await masters[1].call("FLUSHALL");
      await masters[2].call("FLUSHALL");
    }),
  );
});

it("the first of a cluster's addresses is dead", async () => {
  const nodes = await startRedisCluster();
  const url = nodes[1].url.replace("//", `//${await closedAddress()},`);
  await survives(nodes, (up) => isRebuiltAfter(up, () => Promise.all(nodes.map(({ call }) => call("FLUSHALL")))), url);
});
