import { setTimeout as sleep } from "node:timers/promises";
import { expect, it, onTestFinished } from "vitest";
import { startFastPrometheus } from "../support/deployment/prometheus.js";
import { Pipeline } from "../support/pipeline.js";
import { startRedis } from "../support/servers/redis.js";

const HOUR_MS = 3_600_000;
const ALERTS = {
  stale: 'alertname="PricestreamFeedStale"',
  lateForWindows: 'alertname="PricestreamLateRatio",window="3s/1s"',
  lateForCandles: 'alertname="PricestreamLateRatio",interval="1m"',
  growing: 'alertname="PricestreamStateGrowing",stage="processor"',
  lag: 'alertname="PricestreamLagHigh",stage="processor"',
};

it("fires each alert when its trouble is caused, and lets it rest afterwards", async () => {
  const redis = await startRedis();
  const pipeline = Pipeline.forThisTest(["--candles", "1m", "--revise", "1m"], { REDIS_URL: redis.url });
  onTestFinished(() => redis.server.stop());
  const up = await pipeline.start();
  const query = await startFastPrometheus((await up.urlOf("/")).host);
  const isFiring = async (labels: string) => (await query(`ALERTS{alertstate="firing",${labels}}`)).length > 0;

  /** Publishes what `feed` gives, again and again, until just these alerts fire. */
  async function feedUntil(feed: () => { key: string; time: number }[], expected: (keyof typeof ALERTS)[]) {
    const probe = async () => {
      const events = feed().map((event) => ({ ...event, price: 10 }));
      if (events.length > 0) await pipeline.publish(events);
      await sleep(250);
      const firing = [];
      for (const [name, labels] of Object.entries(ALERTS)) if (await isFiring(labels)) firing.push(name);
      return firing;
    };
    await expect.poll(probe, { timeout: 60_000 }).toEqual(expected);
  }
  const nothing = () => [];
  const healthy = () => [{ key: "A", time: Date.now() }];
  let keyCount = 0;
  const lateAndNew = () =>
    Array.from({ length: 300 }).flatMap(() => [
      { key: "A", time: Date.now() - HOUR_MS },
      { key: `new-${keyCount++}`, time: Date.now() },
    ]);

  await feedUntil(nothing, ["stale"]);
  await feedUntil(healthy, []);
  await feedUntil(lateAndNew, ["lateForWindows", "lateForCandles", "growing"]);

  process.kill(redis.server.pid, "SIGSTOP");
  await feedUntil(healthy, ["lag"]).finally(() => process.kill(redis.server.pid, "SIGCONT"));
  await feedUntil(nothing, ["stale"]);
  await feedUntil(healthy, []);
}, 240_000);
