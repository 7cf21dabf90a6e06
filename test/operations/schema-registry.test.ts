// The intake and the library, with a real registry behind TLS and a login.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { createServer } from "node:https";
import { Pipeline as App } from "pricestream";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { avroWriter, framed, protobufWriter, record } from "../support/framed.js";
import { START_MS } from "../support/inputs/notation.js";
import { createTopic } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { makeCertificates } from "../support/servers/certificates.js";
import { startSchemaRegistry } from "../support/servers/schema-registry.js";
import { until } from "../support/until.js";

const PASSWORD = "s3cret/p@ss";
const TRADE = record("Trade", { key: "string", price: "double", time: "long" });
const PROTO = 'syntax = "proto3"; message Other {} message Trade { string key = 1; double price = 2; int64 time = 3; }';
const trade = (price) => ({ key: "K", price, time: START_MS + price });
const pem = (path) => readFileSync(path, "utf8");

let registry, certificates;
beforeAll(async () => {
  [registry, certificates] = await Promise.all([startSchemaRegistry(), makeCertificates()]);
}, 300_000);
afterAll(async () => {
  certificates?.remove();
  await registry?.server.stop();
});

/** What a team puts in front of its registry. It wants a client certificate and a login. */
async function startGateway() {
  const { server: own, ca } = certificates;
  const { origin, pathname } = new URL(registry.url);
  const tls = { cert: pem(own.cert), key: pem(own.key), ca: pem(ca), requestCert: true };
  const server = createServer(tls, ({ url, headers }, response) => {
    gateway.requests++;
    if (headers.authorization !== `Basic ${btoa(`me:${gateway.password}`)}`) return response.writeHead(401).end();
    request(origin + url, (answer) => answer.pipe(response.writeHead(answer.statusCode))).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const gateway = { url: `https://localhost:${server.address().port}${pathname}`, password: PASSWORD, requests: 0 };
  return gateway;
}

/** A pipeline with one partition, so that the order of its input is known. */
async function pipelineWith(flags) {
  const pipeline = Pipeline.forThisTest(["--partitions", "1", "--log-level", "debug", ...flags]);
  await createTopic(pipeline.topic("prices"), 1);
  return Object.assign(pipeline, {
    send: (...values) => pipeline.publishRaw(values.map((value) => ({ key: "K", value }))),
    prices: async () => (await pipeline.read("changes")).map(({ price }) => price),
  });
}

it("while the login is refused, the intake commits what came before, waits, and can be stopped", async () => {
  const gateway = await startGateway();
  const { ca, client } = certificates;
  const url = gateway.url.replace("//", `//me:${encodeURIComponent(PASSWORD)}@`);
  const tls = ["--schema-registry-ca", ca, "--schema-registry-cert", client.cert, "--schema-registry-key", client.key];
  const pipeline = await pipelineWith(["--schema-registry", url, ...tls]);
  const avro = avroWriter(await registry.register("login-avro", TRADE), TRADE);
  const proto = protobufWriter(await registry.register("login-proto", PROTO, "PROTOBUF"), PROTO, "Trade", [2, 2]);

  gateway.password = "changed";
  await pipeline.send(JSON.stringify(trade(1)), avro(trade(2)), JSON.stringify(trade(3)), proto(trade(4)));
  const first = await pipeline.start();
  await first.logs(/Waiting for the schema registry at https:\/\/localhost.*refuses the login/);
  await until("the first price", async () => (await pipeline.prices()).length > 0);
  expect(await pipeline.prices()).toEqual([1]);
  expect((await first.stop()).code).toBe(0);

  // A rebalance ends the wait, and whichever instance then has the partition takes it up.
  const second = await pipeline.start();
  await second.logs(/refuses the login/);
  const third = await pipeline.start("intake");
  gateway.password = PASSWORD;
  await pipeline.wait();
  expect(await pipeline.prices()).toEqual([1, 2, 3, 4]);
  expect(await pipeline.read("rejects")).toEqual([]);
  expect(first.stderr + second.stderr + third.stderr).not.toMatch(/s3cret|bWU6czNjcmV0|PRIVATE KEY/);
});

it("a wrong path or an unknown CA makes the intake wait, and says which", async () => {
  const pipeline = await pipelineWith([]);
  await pipeline.send(avroWriter(await registry.register("wrong", TRADE), TRADE)(trade(1)));
  for (const [url, advice] of [
    [new URL(registry.url).origin, /HTTP 404.*Check the URL/],
    [(await startGateway()).url, /--schema-registry-ca/],
  ]) {
    const intake = pipeline.spawn("intake", { PRICESTREAM_SCHEMA_REGISTRY: url });
    await intake.logs(advice);
    await intake.stop();
  }
  expect(await pipeline.read("rejects")).toEqual([]);
});

it("unknown ids and bad payloads are rejects, and an id works once it is registered", async () => {
  const pipeline = await pipelineWith(["--schema-registry", registry.url]);
  const id = await registry.register("rejects", { ...TRADE, name: "First" });
  const early = avroWriter(id + 1, TRADE);
  const junk = Array.from({ length: 2000 }, (_, i) => framed(1000 + (i % 50), [i % 256]));
  const bad = [framed(id, [0xff]), early(trade(1)), ...junk];
  await pipeline.start();
  await pipeline.send(...bad, avroWriter(id, TRADE)(trade(2)));
  await pipeline.wait();
  expect(await registry.register("rejects", { ...TRADE, name: "Second" })).toBe(id + 1);
  await pipeline.send(early(trade(3)));
  await pipeline.wait();

  expect(await pipeline.prices()).toEqual([2, 3]);
  const rejects = await pipeline.read("rejects");
  expect(rejects.map(({ raw }) => raw)).toEqual(bad.map((bytes) => `base64:${bytes.toString("base64")}`));
  expect(rejects.slice(0, 2).map(({ detail }) => detail)).toEqual([
    `the payload cannot be read with Avro schema ${id}: the data ends in mid-value`,
    `the registry has no schema with the id ${id + 1}`,
  ]);
});

it("a library pipeline waits for the registry too, also between async calls", async () => {
  const gateway = await startGateway();
  const deployment = await pipelineWith([]);
  const tls = { ca: pem(certificates.ca), cert: pem(certificates.client.cert), key: pem(certificates.client.key) };
  const app = new App("registry");
  const sink = app
    .source("in", {
      topic: deployment.topic("prices"),
      schemaRegistry: { url: gateway.url, username: "me", password: PASSWORD, tls },
    })
    .mapPartitions({ map: async ({ price }) => price })
    .to("out");

  gateway.password = "changed";
  const avro = avroWriter(await registry.register("library", TRADE), TRADE);
  await deployment.send(JSON.stringify(trade(1)), avro(trade(2)), JSON.stringify(trade(3)));
  const running = await app.start({ prefix: deployment.prefix, partitions: 1, logLevel: "error" });
  onTestFinished(() => running.stop());
  await until("a second request", () => gateway.requests > 1);
  await until("the first value", async () => (await deployment.read("out")).length > 0);
  gateway.password = PASSWORD;
  expect(await running.read(sink)).toEqual([1, 2, 3]);
});
