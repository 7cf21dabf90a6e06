import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { untilCoordinatorsAnswer } from "../../services/cli/local-stack/coordinators.js";
import { LOOPBACK, onFreePorts } from "../../services/cli/local-stack/free-ports.js";
import { startLocalStack } from "../../services/cli/local-stack/local-stack.js";
import { startRedisNode } from "../../services/cli/local-stack/redis-node.js";
import { scratchFolder } from "../support/scratch-folder.js";

let temporary: string;

beforeEach(() => {
  temporary = scratchFolder();
  vi.stubEnv("TMPDIR", temporary);
});

afterEach(() => vi.unstubAllEnvs());

const portOf = (address) => Number(address.split(":").at(-1));

async function listens(address) {
  const socket = connect(portOf(address), LOOPBACK);
  return once(socket, "connect")
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

async function askRedis(port, command) {
  const socket = connect(port, LOOPBACK);
  socket.write(`${command}\r\n`);
  const [answer] = await once(socket, "data");
  socket.destroy();
  return String(answer)
    .replace(/^\$\d+/, "")
    .trim();
}

test("both servers answer, and stop ends them and removes their data", async () => {
  const stack = await startLocalStack({ kafka: true, redis: true, say: () => {} });
  onTestFinished(stack.stop);
  expect(await askRedis(portOf(stack.redisUrl), "PING")).toBe("+PONG");
  expect(await listens(stack.kafkaBrokers)).toBe(true);
  expect(readdirSync(temporary)).toHaveLength(2);

  await stack.stop();
  expect([await listens(stack.kafkaBrokers), await listens(stack.redisUrl)]).toEqual([false, false]);
  expect(readdirSync(temporary)).toEqual([]);
});

test("the servers outlast Ctrl-C, but not a SIGKILL of their owner", async () => {
  const built = new URL("../../dist/services/cli/local-stack/local-stack.js", import.meta.url);
  const script = `
    import { startLocalStack } from ${JSON.stringify(built)};
    process.on("SIGINT", () => console.log("interrupted"));
    console.log(JSON.stringify(await startLocalStack({ kafka: true, redis: true, say() {} })));`;
  const owner = spawn(process.execPath, ["--input-type=module", "-e", script], {
    detached: true,
    stdio: ["ignore", "pipe", "inherit"],
  });
  onTestFinished(() => void owner.kill("SIGKILL"));
  const lines = createInterface(owner.stdout)[Symbol.asyncIterator]();
  const { kafkaBrokers, redisUrl } = JSON.parse((await lines.next()).value);

  process.kill(-owner.pid, "SIGINT");
  expect((await lines.next()).value).toBe("interrupted");
  await untilCoordinatorsAnswer(portOf(kafkaBrokers));
  expect(await askRedis(portOf(redisUrl), "PING")).toBe("+PONG");

  process.kill(-owner.pid, "SIGKILL");
  const remains = async () => [await listens(kafkaBrokers), await listens(redisUrl), readdirSync(temporary)];
  await expect.poll(remains, { timeout: 20_000 }).toEqual([false, false, []]);
});

test("a start that is abandoned leaves nothing behind", async () => {
  const controller = new AbortController();
  const reason = new Error("interrupted");
  const say = (line) => line.startsWith("Starting Kafka") && setTimeout(() => controller.abort(reason), 100);
  await expect(startLocalStack({ kafka: true, redis: true, say, signal: controller.signal })).rejects.toBe(reason);
  expect(readdirSync(temporary)).toEqual([]);
});

test("a server that dies at start is reported with its log", async () => {
  const start = ([port]) => startRedisNode({ port, extraArguments: ["--no-such-setting", "1"] });
  await expect(onFreePorts(1, start)).rejects.toThrow(/Redis ended while starting \(exit code 1\).*no-such-setting/s);
  expect(readdirSync(temporary)).toEqual([]);
});

test("a lost race for a port is run again, and a restart keeps the port and the data", async () => {
  const rival = createServer();
  onTestFinished(() => void rival.close());
  const tried = [];
  const redis = await onFreePorts(1, async ([port]) => {
    if (tried.push(port) === 1) await once(rival.listen(port, LOOPBACK), "listening");
    return startRedisNode({ port });
  });
  onTestFinished(() => redis.stop());
  expect(tried).toHaveLength(2);

  for (const command of ["SET price 1", "SAVE", "SET price 2"]) await askRedis(tried[1], command);
  await redis.restart();
  expect(await askRedis(tried[1], "GET price")).toBe("1");
  await redis.stop();
});

test("with no usable Redis on PATH, the one from the jar runs", async () => {
  writeFileSync(join(temporary, "redis-server"), "#!/bin/sh\nexit 1\n", { mode: 0o755 });
  vi.stubEnv("PATH", temporary + delimiter + process.env.PATH);
  const stack = await startLocalStack({ kafka: false, redis: true, say: () => {} });
  onTestFinished(stack.stop);
  expect(stack.kafkaBrokers).toBeUndefined();
  expect(await askRedis(portOf(stack.redisUrl), "INFO server")).toContain("redis_version:6.2.");
  await stack.stop();
});
