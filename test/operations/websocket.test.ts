import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { expect, it, onTestFinished } from "vitest";
import { MAX_FRAME_BYTES } from "../../services/producer/websocket/connection.js";
import { closedAddress } from "../support/closed-port.js";
import { Pipeline } from "../support/pipeline.js";
import { makeCertificates } from "../support/servers/certificates.js";
import { isReady } from "../support/servers/probes.js";
import { startSocketServer } from "../support/servers/socket-server.js";
import { committedRows } from "../support/topic-contents.js";

const SECRET = "hunter2secret";
const event = (price) => ({ key: "A", price });

function produce(url: string, ...flags: string[]) {
  const pipeline = Pipeline.forThisTest(["--partitions", "1", "--log-level", "debug"]);
  const service = pipeline.spawn(["produce", "--websocket", `${url}/${SECRET}?key=${SECRET}`, ...flags]);
  const prices = async () => (await committedRows(pipeline.topic("prices"))).map(({ price }) => price);
  return { pipeline, service, prices };
}

it("publishes what arrives, says its messages again after each drop, and loses nothing at a stop", async () => {
  const server = await startSocketServer();
  const messages = [`{"op":"login","key":"${SECRET}"}`, '{"op":"subscribe","to":["A","B"]}'];
  const { pipeline, service, prices } = produce(server.url, ...messages.flatMap((message) => ["--send", message]));

  const first = await server.visit(0, 2);
  await service.ready();
  await first.send({ type: "welcome" }, event(1), [event(2), event("x")], "{", { type: "error", message: "no B" });
  first.socket.close(1012, "restart");
  await service.logs(/closed \(code 1012: restart\)\. Connecting again in/);

  const second = await server.visit(1, 2);
  await second.send(event(3), " ".repeat(MAX_FRAME_BYTES + 1));
  await service.logs(/a message is over 2097152 bytes/);

  const third = await server.visit(2, 2);
  expect([first, second, third].map(({ received }) => received)).toEqual([messages, messages, messages]);
  const metrics = (await service.get("/metrics")).body.match(/(?<=^pricestream_websocket_).*/gm);
  expect(metrics).toEqual([
    'rows_total{outcome="valid"} 3',
    'rows_total{outcome="blank"} 2',
    'rows_total{outcome="rejected"} 2',
    "errors_total 1",
    "disconnects_total 2",
  ]);

  const burst = Array.from({ length: 2000 }, (_, index) => index + 4);
  await third.send(...burst.map(event));
  const { code, stderr } = await service.stop(15_000);
  expect(code).toBe(0);
  expect(await prices()).toEqual([1, 2, 3, ...burst]);
  expect((await committedRows(pipeline.topic("rejects"))).map(({ reason }) => reason)).toEqual([
    "bad-price",
    "invalid-json",
  ]);
  expect(stderr).toMatch(/"level":"error".*The server reports an error: .*no B/);
  expect(stderr).not.toContain(SECRET);
});

it.for([
  [true, /it was silent for 2s/],
  [false, /did not answer a ping/],
] as const)("pings, and gives up on a silent server (that answers pings: %s)", async ([autoPong, message]) => {
  const server = await startSocketServer({ autoPong });
  const { service } = produce(server.url, "--feed", "okx", "--subscribe", "A", "--max-silence", "2s");
  const [first, second] = [await server.visit(0, 2), await server.visit(1, 1)];
  await service.logs(message);
  expect(first.received.slice(0, 2)).toEqual([expect.stringContaining('"instId":"A"'), "ping"]);
  expect(second.received[0]).toBe(first.received[0]);
});

it("waits longer each time for a server that is down, and is not ready", async () => {
  const { service } = produce(`ws://${await closedAddress()}`);
  await service.logs(/ECONNREFUSED.*again in 0\.\d s[^]*again in 1\.\d s[^]*again in 2\.\d s/);
  expect(await isReady(service)).toBe(false);
  expect((await service.stop()).code).toBe(0);
  expect(service.stderr).not.toContain(SECRET);
});

it("fails if the server refuses the first connection", async () => {
  const server = await startSocketServer({ verifyClient: () => false });
  expect(await produce(server.url).service.failure()).toMatch(/Cannot open the socket at 127\.0\.0\.1:\d+: .*401$/);
});

it("takes wss:// only from a server that it trusts", async () => {
  const files = await makeCertificates();
  onTestFinished(files.remove);
  const tls = createServer({ cert: readFileSync(files.server.cert), key: readFileSync(files.server.key) });
  const server = await startSocketServer({}, tls);
  expect(await produce(server.url).service.failure()).toMatch(/Cannot open the socket.*certificate/);
  const trusting = Pipeline.forThisTest([], { NODE_EXTRA_CA_CERTS: files.ca });
  await trusting.start(["produce", "--websocket", server.url, "--send", "hello"]);
  expect((await server.visit(0, 1)).received).toEqual(["hello"]);
});

it("fails if a known feed comes without --feed", async () => {
  const server = await startSocketServer();
  const { service, prices } = produce(server.url);
  await (await server.visit(0)).send(event(1), { e: "trade", s: "A", p: "2", q: "1" });
  expect(await service.failure()).toContain("pass --feed binance");
  expect(await prices()).toEqual([1]);
});
