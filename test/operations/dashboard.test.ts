import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { partitionOf } from "../../shared/clients/kafka/records/partitioner.js";
import { runCli } from "../support/cli.js";
import { closedAddress } from "../support/closed-port.js";
import { requiredVariable } from "../support/environment.js";
import { atSecond, eventsOf } from "../support/inputs/notation.js";
import { keyedMessages, publishRaw } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { KAFKA } from "../support/proxy/kafka-protocol.js";
import { Proxy } from "../support/proxy/proxy.js";
import { REDIS } from "../support/proxy/redis-protocol.js";
import { removeRedisKeys } from "../support/redis-keys.js";
import { Service } from "../support/service.js";
import { STAGES } from "../support/stages.js";
import { until } from "../support/until.js";

const ODD_KEYS = ["EUR/USD", "<img src=x onerror=alert(1)>", "a*[b]", "50% €", "A/windows"];
const pipeline = new Pipeline(["--idle", "off", "--window", "1s", "--window", "1m", "--outlier-warmup", "2"]);
let up: Service;

async function api(path: string, service = up) {
  const { status, body } = await service.get(`/api/${path}`);
  return status === 200 ? JSON.parse(body) : { status, ...JSON.parse(body) };
}

function dashboardAlone(flags: string[], env = {}): Service {
  const service = new Service(["dashboard", "--prefix", pipeline.prefix, ...flags], { env });
  onTestFinished(async () => void (await service.stop()));
  return service;
}

async function listen(service: Service, key: string) {
  const url = await service.until("its address", () => /"url":"(.*?)"/.exec(service.stderr)?.[1]);
  const leaving = new AbortController();
  const { body } = await fetch(`${url}/api/stream?key=${encodeURIComponent(key)}`, { signal: leaving.signal });
  let text = "";
  const collect = new WritableStream({ write: (chunk) => void (text += chunk) });
  body
    .pipeThrough(new TextDecoderStream())
    .pipeTo(collect)
    .catch(() => {});
  const events = (name) =>
    [...text.matchAll(/event: (\w+)\ndata: (.*)\n\n/g)]
      .filter((each) => each[1] === name)
      .map((each) => JSON.parse(each[2]));
  return { events, leave: () => leaving.abort() };
}

beforeAll(async () => {
  up = await pipeline.start();
  const events = [...eventsOf("A", "10@1 11@2 10@3 99@4 12@9"), ...ODD_KEYS.flatMap((key) => eventsOf(key, "5@1"))];
  await pipeline.publishRaw([...keyedMessages(events), { key: "A", value: "<b>junk" }]);
  await pipeline.flushAndWait();
});
afterAll(() => pipeline.remove());

it("gives each key's statistics from Redis as .stats has them, whatever the key", async () => {
  const published = new Map((await pipeline.read("stats")).map((stats) => [stats.key, stats]));
  expect(published.size).toBe(6);
  for (const [key, stats] of published) expect(await api(`keys/${encodeURIComponent(key)}`)).toEqual(stats);
  expect(await api("keys/EUR/USD")).toEqual(published.get("EUR/USD"));
  expect(await api("keys/-?key=A")).toEqual(published.get("A"));
  expect(await api("keys/B")).toMatchObject({ status: 404 });
  for (const path of ["keys/50%", "keys?limit=0", "keys?limit=1001"]) expect((await api(path)).status).toBe(400);
});

it("lists keys by a literal prefix, up to a limit", async () => {
  expect(await api("keys")).toEqual({ keys: ["A", ...ODD_KEYS].sort(), more: false });
  expect(await api("keys?prefix=a*[")).toEqual({ keys: ["a*[b]"], more: false });
  expect(await api("keys?prefix=*")).toEqual({ keys: [], more: false });
  expect(await api("keys?prefix=A&limit=1")).toEqual({ keys: ["A"], more: true });
});

it("finds keys that contain a text in any case, the closest first", async () => {
  expect(await api("keys?contains=r/usd")).toEqual({ keys: ["EUR/USD"], more: false });
  expect(await api("keys?contains=a")).toEqual({ keys: ["A", "A/windows", "a*[b]", ODD_KEYS[1]], more: false });
  expect(await api("keys?contains=a&limit=1")).toEqual({ keys: ["A"], more: true });
  expect(await api("keys?contains=*")).toEqual({ keys: ["a*[b]"], more: false });
  expect(await api("keys?prefix=eur")).toEqual({ keys: [], more: false });
});

it("says in a header whether a list was cut short", async () => {
  const more = async (path) => (await fetch(await up.urlOf(`/api/${path}`))).headers.get("pricestream-more");
  expect(await more("keys/A/windows?window=1s&limit=4")).toBe("true");
  for (const path of ["keys/A/windows?window=1s&limit=5", "keys/A/outliers", "groups?limit=1", "rejects?limit=1"])
    expect(await more(path)).toBe("false");
});

it("finds a key's newest windows and outliers, also behind many of other keys", async () => {
  const neighbour = [..."BCDEFGHIJKLMNOP"].find((key) => partitionOf(key, 4) === partitionOf("A", 4));
  const filler = Array.from({ length: 4000 }, (_, end) => ({ key: neighbour, value: JSON.stringify({ end }) }));
  await publishRaw(pipeline.topic("windows"), filler);
  const closes = async (query) => (await api(`keys/A/windows?${query}`)).map(({ close }) => close);

  expect(await closes("window=1s")).toEqual([10, 11, 10, 99, 12]);
  expect(await closes("window=1s&limit=2")).toEqual([99, 12]);
  expect(await closes("window=1m")).toEqual([12]);
  expect((await api(`keys/${neighbour}/windows?limit=3`)).map(({ end }) => end)).toEqual([3997, 3998, 3999]);
  expect(await api("keys/A/outliers")).toMatchObject([{ price: 99, time: atSecond(4) }]);
});

it("gives groups, rankings, rejects and lag, and streams what comes after", async () => {
  const active = async () => (await api("rankings")).find(({ ranking }) => ranking === "active").top[0];
  expect(await api("groups")).toMatchObject([{ group: "*", count: 10 }]);
  expect(await active()).toEqual({ key: "A", value: 5 });
  expect(await api("rejects")).toMatchObject([{ reason: "invalid-json", raw: "<b>junk" }]);
  expect((await api("lag")).map(({ stage }) => stage)).toEqual(STAGES.map(({ name }) => name));

  const [one, other] = await Promise.all([listen(up, "N/€"), listen(up, "A")]);
  await pipeline.publish(eventsOf("N/€", "1@1 2@1 1@1 2@1 50@1 2@5"));
  await until("the results", () => one.events("window").length > 0 && one.events("outlier").length > 0);
  expect(one.events("window")).toMatchObject([{ key: "N/€", count: 5, high: 50 }]);
  expect(one.events("outlier")).toMatchObject([{ price: 50 }]);
  expect(other.events("window")).toEqual([]);
  for (const client of [one, other]) client.leave();
  await until("the new count", async () => (await api("groups"))[0].count === 16);
  await until("the new leader", async () => (await active()).key === "N/€");
});

it("asks nothing of the servers without a client, and outlives broken connections", async () => {
  const kafka = await Proxy.start(KAFKA, new URL(`kafka://${requiredVariable("KAFKA_BROKERS")}`));
  const redis = await Proxy.start(REDIS, new URL(requiredVariable("REDIS_URL")));
  onTestFinished(() => [kafka, redis].forEach((proxy) => proxy.close()));
  const alone = dashboardAlone([], { KAFKA_BROKERS: kafka.address, REDIS_URL: `redis://${redis.address}` });
  expect((await alone.get("/")).body).toContain("<title>pricestream");
  expect([...kafka.exchanges, ...redis.exchanges]).toEqual([]);

  const client = await listen(alone, "");
  client.leave();
  expect(kafka.exchanges).not.toEqual([]);
  // A reader that was left running would fetch every second.
  await until("silence", async () => kafka.exchanges.length === (await sleep(1200, kafka.exchanges)).length);

  const held = redis.hold("HMGET", "request");
  const interrupted = api("keys/A", alone);
  (await held).cut();
  expect(await interrupted).toMatchObject({ status: 503, error: expect.stringContaining(redis.address) });
  expect(await api("keys/A", alone)).toMatchObject({ count: 5 });

  const last = await listen(alone, "");
  const cause = expect.stringContaining(kafka.address);
  kafka.close();
  expect(await api("groups", alone)).toMatchObject({ status: 503, error: cause });
  await until("the stream to say why it ends", () => last.events("failure").length > 0);
});

it("needs the token off loopback, and does not start there without one", async () => {
  const alone = dashboardAlone(["--host", "0.0.0.0", "--token", "secret", "--partitions", "2"]);
  for (const path of ["/", "/main.js", "/api/keys", "/api/stream", "/api/groups?token=wrong"])
    expect((await alone.get(path)).status).toBe(401);
  expect(await api("groups?token=secret", alone)).toMatchObject([{ group: "*" }]);
  expect(await api("keys?token=secret", alone)).toMatchObject({
    status: 503,
    error: expect.stringContaining("--partitions 4"),
  });

  const env = { KAFKA_BROKERS: await closedAddress() };
  expect(await runCli(["up", "--host", "0.0.0.0"], { env })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("--token"),
  });
});

it("does not call a key unknown while Redis lacks its partition", async () => {
  const alone = dashboardAlone([]);
  await up.stop();
  await removeRedisKeys(pipeline.prefix);
  for (const path of ["keys/A", "keys"])
    expect(await api(path, alone)).toMatchObject({ status: 503, error: expect.stringContaining("rebuild") });
});
