import { expect, it, onTestFinished } from "vitest";
import { MAX_WAITING_BYTES } from "../../services/producer/websocket/backlog.js";
import { requiredVariable } from "../support/environment.js";
import { Pipeline } from "../support/pipeline.js";
import { KAFKA } from "../support/proxy/kafka-protocol.js";
import { Proxy } from "../support/proxy/proxy.js";
import { isReady, metricOf } from "../support/servers/probes.js";
import { startSocketServer } from "../support/servers/socket-server.js";
import { committedRows } from "../support/topic-contents.js";

const EVENT_BYTES = 10_000;
const EVENT_COUNT = 6000;

/** The broker takes each write, and its answer is lost, until `endOutage` is called. */
async function startInOutage() {
  const proxy = await Proxy.start(KAFKA, new URL(`kafka://${requiredVariable("KAFKA_BROKERS")}`));
  onTestFinished(() => proxy.close());
  const server = await startSocketServer();
  const pipeline = Pipeline.forThisTest(["--partitions", "1"]);
  const flags = ["--websocket", server.url, "--max-silence", "10s"];
  const service = pipeline.spawn(["produce", ...flags], { KAFKA_BROKERS: proxy.address });
  await service.ready();
  proxy.rewrite = ({ name }) => void (name === "Produce" && proxy.cutAll());
  return { pipeline, service, visit: await server.visit(0), endOutage: () => (proxy.rewrite = undefined) };
}

it("stops reading while Kafka is down for over a minute, and then publishes each event once", async () => {
  const { pipeline, service, visit, endOutage } = await startInOutage();
  const prices = Array.from({ length: EVENT_COUNT }, (_, index) => index);
  const sending = visit.send(...prices.map((price) => ({ key: "A", price, note: "x".repeat(EVENT_BYTES) })));

  await service.logs(/the socket is not read/);
  await service.logs(/A request has kept failing for 6\d s/, 90_000);
  expect(await isReady(service)).toBe(false);
  expect((await metricOf(service, "websocket_rows_total")) * EVENT_BYTES).toBeLessThan(1.1 * MAX_WAITING_BYTES);
  expect(service.stderr).not.toContain("Connecting again");

  endOutage();
  await sending;
  await service.until("every event", async () => (await metricOf(service, "websocket_rows_total")) === EVENT_COUNT);
  expect((await service.stop(15_000)).code).toBe(0);
  expect((await committedRows(pipeline.topic("prices"))).map(({ price }) => price)).toEqual(prices);
});

it("says how much may be lost if it is stopped while Kafka is down", async () => {
  const { service, visit } = await startInOutage();
  await visit.send({ key: "A", price: 1 }, { key: "A", price: 2 });
  await service.logs(/A request has kept failing/);
  service.signal("SIGINT");
  expect(await service.failure()).toContain("the last 2 may be lost");
});
