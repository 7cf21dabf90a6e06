import { Pipeline as Library } from "pricestream";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { runCli, STACK_FRAME } from "../support/cli.js";
import { closedAddress } from "../support/closed-port.js";
import { Pipeline } from "../support/pipeline.js";
import { makeCertificates } from "../support/servers/certificates.js";
import { LiveProduce } from "../support/servers/live-produce.js";
import { metricOf, untilFlowing } from "../support/servers/probes.js";
import type { OwnRedis } from "../support/servers/redis.js";
import {
  DATA_PASSWORD,
  MASTER_NAME,
  SENTINEL_PASSWORD,
  startWatchedRedis,
  type WatchedRedis,
} from "../support/servers/sentinels.js";
import type { Service } from "../support/service.js";
import { DEFAULT_SETTINGS, flagsOf } from "../support/verifier/settings.js";
import { assertExact } from "../support/verifier/verify.js";

const SECRET = "hunter2secret";
const DB = 3;

const hostsOf = (nodes: OwnRedis[]) => nodes.map(({ port }) => `localhost:${port}`).join(",");
const urlOf = ({ sentinels }: WatchedRedis, scheme = "redis") =>
  `${scheme}+sentinel://trader:${DATA_PASSWORD}@${hostsOf(sentinels)}/${MASTER_NAME}/${DB}?sentinelPassword=${SENTINEL_PASSWORD}`;
// Sentinel cuts every connection of a server whose role it changes, and also the test's own.
const ask = (node: OwnRedis, command: string, ...args: string[]) => node.call(command, ...args).then(String, () => "");
const hasStageOn = async (node: OwnRedis) => (await ask(node, "CLIENT", "LIST")).includes("user=trader");

/** Runs `fault` under load. The same process must end up on the replica, with exact results. */
async function survives(redis: WatchedRedis, fault: (up: Service) => Promise<unknown>, env = {}) {
  onTestFinished(redis.stop);
  const flags = [...flagsOf(DEFAULT_SETTINGS), "--log-level", "debug"];
  const pipeline = Pipeline.forThisTest(flags, { REDIS_URL: urlOf(redis), ...env });
  const up = await pipeline.start();
  const load = new LiveProduce(pipeline, 11);
  await untilFlowing(up);
  expect((await up.get("/api/keys")).status).toBe(200);
  expect(await redis.master.call("INFO", "keyspace")).toContain(`db${DB}:`);

  await fault(up);

  await up.until("a stage on the new master", () => hasStageOn(redis.replica), 90_000);
  await untilFlowing(up);
  const [events, results] = [await load.finish(), await pipeline.finalResults()];
  assertExact(events, results);
  const stats = results.stats.at(-1);
  const shown = async () => JSON.parse((await up.get(`/api/keys/${stats.key}`)).body).count;
  await up.until("the dashboard to read the new master", async () => (await shown()) === stats.count);
  expect(up.stdout + up.stderr + (await pipeline.command(["status"]))).not.toContain(SECRET);
}

describe("results are exact when", () => {
  it("the master and the first sentinel are killed, over TLS", async () => {
    const files = await makeCertificates();
    onTestFinished(files.remove);
    const redis = await startWatchedRedis(files);
    const env = { REDIS_URL: `${urlOf(redis, "rediss")}&sentinelUsername=finder`, PRICESTREAM_REDIS_CA: files.ca };
    await survives(redis, () => Promise.all([redis.sentinels[0].server.kill(), redis.master.server.kill()]), env);
  });

  it("the replica that takes over lacks the last writes", async () => {
    const redis = await startWatchedRedis();
    await survives(redis, async (up) => {
      await redis.replica.call("CONFIG", "SET", "masterauth", "wrong");
      await redis.master.call("CLIENT", "KILL", "TYPE", "replica");
      await untilFlowing(up);
      const offsetOf = async ({ call }) => Number(/master_repl_offset:(\d+)/.exec(await call("INFO"))[1]);
      expect(await offsetOf(redis.replica)).toBeLessThan(await offsetOf(redis.master));
      const restores = await metricOf(up, "restores_total");
      await redis.master.server.kill();
      await up.until("a restore", async () => (await metricOf(up, "restores_total")) > restores, 90_000);
    });
  });

  it("a manual failover leaves the old master taking writes for a while", async () => {
    const redis = await startWatchedRedis();
    await survives(redis, async (up) => {
      await redis.sentinels[1].call("SENTINEL", "FAILOVER", MASTER_NAME);
      await up.until("two masters", async () => (await ask(redis.replica, "ROLE")).startsWith("master"));
      expect((await redis.master.call("ROLE"))[0]).toBe("master");
      expect(await hasStageOn(redis.master)).toBe(true);
    });
  });

  it("the master and the first sentinel freeze, and the master wakes after it was replaced", async () => {
    const redis = await startWatchedRedis();
    await survives(redis, async (up) => {
      for (const { server } of [redis.master, redis.sentinels[0]]) process.kill(server.pid, "SIGSTOP");
      await up.until("a stage on the new master", () => hasStageOn(redis.replica), 90_000);
      process.kill(redis.master.server.pid, "SIGCONT");
    });
  });
});

describe("with sentinels", () => {
  let redis: WatchedRedis;
  beforeAll(async () => void (redis = await startWatchedRedis()));
  afterAll(() => redis.stop());

  it("the library finds the master", async () => {
    const app = new Library("highest");
    const highest = app
      .source<number>("values")
      .keyBy(() => "all")
      .reduceByKey(Math.max)
      .to("highest");
    const running = await app.start({ prefix: Pipeline.forThisTest().prefix, partitions: 1, redisUrl: urlOf(redis) });
    onTestFinished(() => running.stop());
    await running.send("values", [1, 2]);
    expect((await running.read(highest)).at(-1)).toEqual({ key: "all", value: 2 });
    expect(await redis.master.call("INFO", "keyspace")).toContain(`db${DB}:`);
  });

  const changed = (from: string, to: string) => () => urlOf(redis).replace(from, to);
  const plain = (db: string) => () => `redis://:${SENTINEL_PASSWORD}@${hostsOf([redis.sentinels[0]])}${db}`;
  const RIGHT_FORM = /is a sentinel. Write REDIS_URL as redis\+sentinel:\/\/localhost:\d+\/prices/;

  it.each<[string, () => string | Promise<string>, RegExp]>([
    ["a sentinel in a plain URL", plain(""), RIGHT_FORM],
    ["the same with a database", plain("/2"), RIGHT_FORM],
    ["an unknown master", changed(MASTER_NAME, "other"), /knows no master "other". It watches: prices/],
    ["a wrong password for the master", changed("-data", "-wrong"), /Redis at \S+ refused the login/],
    ["a wrong one for the sentinels", changed("secret+", "secret-"), /Sentinel at \S+ refused .*sentinelPassword/],
    ["none for the sentinels", () => urlOf(redis).split("?")[0], /Sentinel at \S+ wants .*sentinelPassword/],
    [
      "the master as a sentinel",
      () => `redis+sentinel://${hostsOf([redis.master])}/m?sentinelPassword=${DATA_PASSWORD}`,
      /is not a sentinel/,
    ],
    [
      "a master and its replica as a cluster",
      () => `redis://:${DATA_PASSWORD}@${hostsOf([redis.master, redis.replica])}`,
      /several addresses.*not in a cluster/,
    ],
    [
      "sentinels that are down",
      async () => `redis+sentinel://:${SECRET}@${await closedAddress()}/m`,
      /Cannot reach Redis master "m": Sentinel at .*ECONNREFUSED/,
    ],
  ])("%s fails at once, and says so", async (_, url, message) => {
    const args = ["processor", "--prefix", Pipeline.forThisTest().prefix, "--port", "0", "--log-level", "debug"];
    const { code, stdout, stderr } = await runCli(args, { env: { REDIS_URL: await url() } });
    expect(stderr).toMatch(message);
    expect(code).toBe(1);
    expect(stderr).not.toMatch(STACK_FRAME);
    expect(stdout + stderr).not.toContain(SECRET);
  });
});
