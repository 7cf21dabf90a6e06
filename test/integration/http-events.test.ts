import { gzipSync } from "node:zlib";
import { expect, it, onTestFinished } from "vitest";
import { MAX_BODY_BYTES } from "../../services/producer/http/body.js";
import { serveEvents } from "../../services/producer/http/service.js";
import { pricePipeline } from "../../services/cli/pipeline.js";
import { openPublisher } from "../../services/cli/publish-input.js";
import { COMMON_SETTINGS } from "../../services/cli/settings/common-settings.js";
import { readSettings } from "../../services/cli/settings/setting.js";
import { Cluster } from "../../shared/clients/kafka/cluster.js";
import { parseBrokers } from "../../shared/clients/addresses.js";
import { requiredVariable } from "../support/environment.js";
import { ask } from "../support/http.js";
import { Pipeline } from "../support/pipeline.js";
import { KAFKA } from "../support/proxy/kafka-protocol.js";
import { Proxy } from "../support/proxy/proxy.js";
import { Service } from "../support/service.js";
import { topicContents } from "../support/topic-contents.js";
import { until } from "../support/until.js";

const event = (price) => JSON.stringify({ key: "A", price });
const pricesOn = async (pipeline) =>
  (await topicContents(pipeline.topic("prices"))).map(([key, value]) => `${key} ${JSON.parse(value).price}`);

it("POST /events takes each format, and says what it refuses", async () => {
  const pipeline = Pipeline.forThisTest();
  const service = new Service(["produce", "--http", "--token", "t", "--prefix", pipeline.prefix, "--partitions", "1"]);
  onTestFinished(() => service.kill());
  await service.ready();
  const { port } = new URL(/"url":"(.*?)"/.exec(service.stderr)[1]);
  const post = async (body, query = "", headers = {}) => {
    const answer = await ask(port, `/events${query}`, { authorization: "Bearer t", ...headers }, body);
    return { status: answer.status, ...JSON.parse(answer.body) };
  };

  expect((await ask(port, "/events", {}, event(0))).status).toBe(401);
  expect(await post(event(1))).toMatchObject({ status: 200, valid: 1, blank: 0, rejected: 0 });
  expect(await post(`[${event(2)},${event(3)}]`)).toMatchObject({ status: 200, valid: 2 });
  expect(await post(gzipSync(`${event(4)}\n${event("x")}\n`))).toMatchObject({
    status: 200,
    valid: 1,
    rejects: [{ source: "request:2", reason: "bad-price" }],
  });
  expect(await post("Date,Price\n2024-01-02,5\n", "?key=B")).toMatchObject({ status: 200, valid: 1 });
  expect(await post('{"price":6}')).toMatchObject({ status: 422, valid: 0, rejects: [{ reason: "no-key" }] });
  expect(await post('{"key":"A","price":9,"released":"1999-05-01"}')).toMatchObject({ status: 200, valid: 1 });
  expect(await post('["a","b"]')).toMatchObject({ status: 422, rejected: 2 });
  expect(await post("a,b\nx,y\n")).toMatchObject({ status: 400, error: expect.stringContaining("price") });
  expect(await post(`${event(7)}\n${"{\n".repeat(10_001)}`)).toMatchObject({ status: 422, published: "none" });

  const large = event(8).padEnd(MAX_BODY_BYTES + 1);
  expect(await post(large)).toMatchObject({ status: 413 });
  expect(await post(large, "", { "transfer-encoding": "chunked" })).toMatchObject({ status: 413 });
  expect(await post(gzipSync(large))).toMatchObject({ status: 413 });

  expect(await pricesOn(pipeline)).toEqual(["A 1", "A 2", "A 3", "A 4", "B 5", "A 9"]);
  expect((await topicContents(pipeline.topic("rejects"))).map(([key]) => key)).toEqual(["A", null, null, null]);
  expect((await service.stop()).code).toBe(0);
});

it("POST /events pushes back while Kafka is slow, and outlives an outage", async () => {
  const pipeline = Pipeline.forThisTest();
  const proxy = await Proxy.start(KAFKA, new URL(`kafka://${requiredVariable("KAFKA_BROKERS")}`));
  // In this process, so that Kafka can be given up on after 2 s rather than 30.
  const cluster = new Cluster({ brokers: parseBrokers(proxy.address) }, { retryForMs: 2000 });
  const settings = { ...readSettings(COMMON_SETTINGS), prefix: pipeline.prefix, partitions: 1, port: 0 };
  const topology = pricePipeline(settings);
  await Cluster.during({ brokers: parseBrokers(proxy.address) }, (patient) => openPublisher(patient, topology));
  let url;
  const log = { info: (fields) => (url ??= fields.url), warn() {} };
  const stop = new AbortController();
  const serving = serveEvents(() => openPublisher(cluster, topology), { ...settings, log }, stop.signal);
  onTestFinished(async () => {
    stop.abort();
    await serving;
    cluster.close();
    proxy.close();
  });
  const { port } = new URL(await until("its address", () => url));
  const post = (body) => ask(port, "/events", {}, body);
  const isReady = async () => (await ask(port, "/readyz")).status === 200;

  const holding = proxy.hold("Produce", "request");
  const slow = post(event(1));
  const held = await holding;
  // Each body has a row to reject, so it is held until Kafka answers.
  const flood = Array.from({ length: 5 }, () => post(`${event("x")}\n`.padEnd(MAX_BODY_BYTES)));
  expect([429, 503]).toContain((await Promise.race(flood)).status);
  await until("the stall to show", async () => !(await isReady()));
  expect(await post(event(2))).toMatchObject({ status: 503, headers: { "retry-after": "1" } });
  held.pass();
  expect((await slow).status).toBe(200);
  await Promise.all(flood);

  let isDown = true;
  const outage = (async () => {
    let write;
    while ((write = await proxy.hold("Produce", "request")) && isDown) write.cut();
    write.pass();
  })();
  expect(await post(event(3))).toMatchObject({ status: 503, body: expect.stringContaining('"published":"unknown"') });
  isDown = false;
  await until("a new publisher", isReady);
  expect((await post(event(4))).status).toBe(200);
  await outage;
  expect(await pricesOn(pipeline)).toEqual(["A 1", "A 4"]);
});
