import { afterAll, beforeAll, expect, it } from "vitest";
import { closedAddress } from "../support/closed-port.js";
import { atSecond, eventsOf } from "../support/inputs/notation.js";
import { Pipeline } from "../support/pipeline.js";
import { Service } from "../support/service.js";
import { until } from "../support/until.js";

const FLAGS = "--partitions 3 --window 5s --candles 1s --candles 1d --market-zone UTC+5:30 --idle off".split(" ");
const pipeline = new Pipeline(FLAGS);
let dashboard: Service, views: Service;

async function api(path: string, service = dashboard) {
  const { status, body } = await service.get(`/api/${path}`);
  return status === 200 ? JSON.parse(body) : { status, ...JSON.parse(body) };
}

async function closes(query: string) {
  const { candles, more } = await api(`keys/A:B/candles?interval=1s&${query}`);
  return [candles.map(({ close }) => close), more];
}

const refusal = (status, words) => ({ status, error: expect.stringContaining(words) });

beforeAll(() => void (dashboard = new Service(["dashboard", "--prefix", pipeline.prefix])));
afterAll(() => Promise.all([dashboard.stop(), pipeline.remove()]));

it("needs only the prefix, also of a pipeline that starts later, and says that the views never ran", async () => {
  expect(await api("pipeline")).toMatchObject({ windows: ["3s/1s"], candles: [], marketZone: null });
  expect(await api("keys/A:B/candles")).toEqual(refusal(503, "Start the pipeline"));

  await pipeline.start(["up", "--no-views"]);
  await until("the settings", async () => (await api("pipeline")).candles.length > 0);
  expect(await api("pipeline")).toMatchObject({ windows: ["5s"], candles: ["1s", "1d"], marketZone: "+05:30" });
  expect(await api("health")).toMatchObject({ quietSeconds: null });

  await pipeline.publish(eventsOf("A:B", "1@1 2@2 3@3 4@4 5@5 6@9"));
  await pipeline.wait();
  expect(await api("keys/A:B")).toMatchObject({ count: 6 });
  expect(await api("keys/A:B/candles")).toEqual(refusal(503, "never run"));
});

it("pages through a key's candles in both directions", async () => {
  views = await pipeline.start("views");
  await until("the candles", async () => (await api("keys/A:B/candles")).candles?.length === 5);
  const written = (await pipeline.read("candles")).filter(({ interval }) => interval === "1s");
  expect(await api("keys/A:B/candles")).toEqual({ candles: written, more: false });

  expect(await closes("limit=2")).toEqual([[4, 5], true]);
  expect(await closes("limit=5")).toEqual([[1, 2, 3, 4, 5], false]);
  expect(await closes(`limit=2&to=${atSecond(4)}`)).toEqual([[2, 3], true]);
  expect(await closes(`limit=2&from=${atSecond(2)}`)).toEqual([[2, 3], true]);
  expect(await closes(`from=${new Date(atSecond(2)).toISOString()}&to=${atSecond(4)}`)).toEqual([[2, 3], false]);
  expect(await closes(`from=${atSecond(6)}`)).toEqual([[], false]);
  expect(await api("keys/unknown/candles")).toEqual({ candles: [], more: false });
  await until("the forming candle", async () => (await api("keys/A:B/forming")).candles["1s"]?.close === 6);
  expect(await api("keys/unknown/forming")).toEqual({ key: "unknown", time: null, candles: {} });
});

it.for([
  ["A:B/candles?interval=5m", "1s, 1d"],
  ["B/candles?interval=1s:A", "not an interval"],
  ["A:B/candles?from=yesterday", "from must be"],
  ["A:B/candles?from=2&to=1", "after"],
  ["A:B/candles?limit=10001", "limit"],
])("refuses %s", async ([path, words]) => expect(await api(`keys/${path}`)).toEqual(refusal(400, words)));

it("gives what Redis has while the views or Kafka are down", async () => {
  await views.stop();
  await until("the warning", async () => (await api("keys/A:B/candles")).warning?.includes("not running"));
  expect(await closes("limit=1")).toEqual([[5], true]);
  expect(await api("keys/unknown/candles")).toEqual(refusal(503, "not running"));
  await until("the health", async () => (await api("health")).stages.at(-1).running === false);

  const blind = new Service(["dashboard", "--prefix", pipeline.prefix], {
    env: { KAFKA_BROKERS: await closedAddress() },
  });
  try {
    expect((await api("keys/A:B/candles?interval=1s", blind)).candles).toHaveLength(5);
    expect(await api("pipeline", blind)).toMatchObject({ prefix: pipeline.prefix });
    expect(await api("health", blind)).toMatchObject({ status: 503 });
  } finally {
    await blind.stop();
  }
});
