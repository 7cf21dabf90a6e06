import { setTimeout as sleep } from "node:timers/promises";
import { expect, it, onTestFinished } from "vitest";
import { Fleet } from "../support/fleet.js";
import { eventsOf } from "../support/inputs/notation.js";
import { ODD_KEYS } from "../support/inputs/odd-keys.js";
import { Pipeline } from "../support/pipeline.js";
import { removeRedisKeys } from "../support/redis-keys.js";
import { startRedisCluster } from "../support/servers/redis.js";
import { until } from "../support/until.js";
import { expectedViews } from "../support/verifier/views.js";
import { readViews, untilViewsAre } from "../support/views.js";

/** Keeps reading the views, and notes each count or revision that is lower than one that it has seen. */
function watch(prefix: string) {
  const seen = new Map<string, number>();
  const steppedBack: string[] = [];
  let isWatching = true;
  const see = (name, value) => (value < seen.get(name) ? steppedBack.push(name) : seen.set(name, value));
  const watching = (async () => {
    for (; isWatching; await sleep(50)) {
      for (const [name, view] of await readViews(prefix)) {
        if (Array.isArray(view)) for (const [start, { revision }] of view) see(`${name} ${start}`, revision);
        else if (view.count) see(name, view.count);
      }
    }
  })();
  const stop = () => ((isWatching = false), watching.then(() => steppedBack));
  onTestFinished(async () => void (await stop()));
  const rises = async () => {
    for (let times = 0; times < 2; times++) {
      const before = seen.get("stats:SYM0") ?? 0;
      await until("a newer view", () => seen.get("stats:SYM0") > before);
    }
  };
  return { stop, rises };
}

it("no view goes back in time through a frozen instance, kills and an emptied Redis", () =>
  Fleet.during(async (fleet) => {
    const tap = await fleet.wiretap();
    const owner = fleet.spawn("views", tap);
    await fleet.start(61);
    const watcher = watch(fleet.pipeline.prefix);
    for (const isEmptied of [false, true]) {
      const heir = fleet.spawn("views");
      await heir.ready();
      await watcher.rises();
      const held = await tap.redis.hold("views", "request");
      owner.signal("SIGSTOP");
      await watcher.rises();
      if (isEmptied) await removeRedisKeys(fleet.pipeline.prefix);
      held.pass();
      owner.signal("SIGCONT");
      expect(String(await until("the answer to the old write", () => held.exchange.answer))).toMatch(/^-STALE/);
      await watcher.rises();
      await owner.ready();
      await heir.stop();
    }
    for (const leg of ["request", "answer"] as const) {
      await tap.redis.hold("views", leg);
      await fleet.instancesOf("views")[0].kill();
      await removeRedisKeys(`${fleet.pipeline.prefix}:views`);
      fleet.spawn("views", tap);
      await watcher.rises();
    }
    await fleet.assertExact();
    expect(await watcher.stop()).toEqual([]);
  }));

it("in a Redis Cluster, views of any key survive a frozen instance, and a node that is emptied while nothing trades", async () => {
  const nodes = await startRedisCluster();
  onTestFinished(async () => void (await Promise.all(nodes.map(({ server }) => server.stop()))));
  const urls = nodes.map(({ url }) => url);
  const pipeline = Pipeline.forThisTest(["--candles", "1s", "--idle", "off"], { REDIS_URL: urls[0] });
  const up = await pipeline.start(["up", "--no-views"]);
  const trade = async (text) => {
    await pipeline.publish(ODD_KEYS.flatMap((key) => eventsOf(key, text)));
    const expected = expectedViews(await pipeline.finalResults());
    await untilViewsAre(expected, pipeline.prefix, urls);
    return expected;
  };
  const [owner, heir] = [await pipeline.start("views"), await pipeline.start("views")];
  await trade("1@1 2@2");
  owner.signal("SIGSTOP");
  await trade("3@3 4@1.5");
  owner.signal("SIGCONT");
  const expected = await trade("5@4");
  for (const node of nodes) {
    await node.call("FLUSHALL");
    await untilViewsAre(expected, pipeline.prefix, urls);
  }
  for (const service of [up, owner, heir]) await service.stop();
  await pipeline.command(["reset", "--yes"]);
  expect(await Promise.all(nodes.map(({ call }) => call("DBSIZE")))).toEqual([0, 0, 0]);
});
