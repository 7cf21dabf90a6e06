import { setTimeout as sleep } from "node:timers/promises";
import { it, onTestFinished } from "vitest";
import { openPage } from "../support/browser.js";
import { requiredVariable } from "../support/environment.js";
import { Pipeline } from "../support/pipeline.js";
import { KAFKA } from "../support/proxy/kafka-protocol.js";
import { Proxy } from "../support/proxy/proxy.js";
import { REDIS } from "../support/proxy/redis-protocol.js";
import { equities } from "../support/reference-data.js";
import { STAGES } from "../support/stages.js";

const PROMISED = { timeout: 10_000 };

/** Each service in a process of its own, and the page open on the dashboard. */
async function watchedPipeline(flags: string[], dashboardEnv = {}) {
  const pipeline = Pipeline.forThisTest(flags);
  const dashboard = pipeline.spawn("dashboard", dashboardEnv);
  const [intake] = await Promise.all([...STAGES.map(({ name }) => name), "views"].map((name) => pipeline.start(name)));
  const browser = await openPage();
  await browser.page.goto(String(await dashboard.urlOf("/")));
  await browser.text("#connection").toBe("No prices yet");
  return { pipeline, dashboard, intake, ...browser };
}

it("on the simulator, the page turns stale within 10 s of a frozen or stopped intake, and recovers", async () => {
  const { pipeline, dashboard, intake, text } = await watchedPipeline(["--candles", "1s"]);
  pipeline.spawn(["produce", "--simulate", "--rate", "50"]);
  await text("#connection").toBe("Live");
  await text("#candle").toContain("forming");

  intake.signal("SIGSTOP");
  await text("#connection", PROMISED).toMatch(/^Stale for \d+ s · .*intake$/);
  intake.signal("SIGCONT");
  await text("#connection").toBe("Live");

  intake.signal("SIGTERM");
  await text("#connection", PROMISED).toMatch(/^Stale for \d+ s · Down: intake$/);

  dashboard.signal("SIGSTOP");
  await text("#connection", PROMISED).toMatch(/^Stale for \d+ s · No answer$/);
});

it("a replay of real equities is live while it flows, and stale after a killed intake or lost servers", async () => {
  const kafka = await Proxy.start(KAFKA, new URL(`kafka://${requiredVariable("KAFKA_BROKERS")}`));
  const redis = await Proxy.start(REDIS, new URL(requiredVariable("REDIS_URL")));
  onTestFinished(() => [kafka, redis].forEach((proxy) => proxy.close()));
  const env = { KAFKA_BROKERS: kafka.address, REDIS_URL: `redis://${redis.address}` };
  const { pipeline, intake, text } = await watchedPipeline(["--candles", "1m"], env);
  const trades = equities();
  let isFlowing = true;
  const replay = async () => {
    while (isFlowing) await pipeline.publish(trades.splice(0, 50)).then(() => sleep(500));
  };
  let replaying = replay();
  onTestFinished(() => ((isFlowing = false), replaying));
  await text("#connection").toBe("Live");

  isFlowing = false;
  await replaying;
  await text("#connection", PROMISED).toMatch(/^Stale for \d+ s · No new prices$/);
  isFlowing = true;
  replaying = replay();
  await text("#connection").toBe("Live");

  await intake.kill();
  await text("#connection", PROMISED).toMatch(/^Stale for \d+ s · .*intake$/);

  const addresses = `${redis.address}|${kafka.address}`;
  for (const proxy of [redis, kafka]) proxy.close();
  await text("#connection", PROMISED).toMatch(/^Stale for \d+ s · Not up to date$/);
  await text("#trouble").toMatch(new RegExp(addresses));
});
