import { afterAll, describe, expect, it } from "vitest";
import { runCli, STACK_FRAME } from "../support/cli.js";
import { closedAddress } from "../support/closed-port.js";
import { eventsOf } from "../support/inputs/notation.js";
import { toJsonLines } from "../support/json-lines.js";
import { Pipeline } from "../support/pipeline.js";

const pipeline = new Pipeline();
afterAll(() => pipeline.remove(), 30_000);

describe.concurrent("a server that cannot be reached", { timeout: 60_000 }, () => {
  it.each([
    ["Kafka", "up --port 0"],
    ["Kafka", "produce -"],
    ["Kafka", "wait"],
    ["Kafka", "consume windows --exit"],
    ["Redis", "up --port 0"],
  ])("is named with its address: %s, for `%s`", async (server, commandLine) => {
    const address = await closedAddress();
    const { code, stderr } = await runCli([...commandLine.split(" "), "--prefix", pipeline.prefix], {
      env: server === "Kafka" ? { KAFKA_BROKERS: address } : { REDIS_URL: `redis://${address}` },
      stdin: toJsonLines(eventsOf("A", "10@1")),
    });
    expect(stderr).toContain(server);
    expect(stderr).toContain(address);
    expect(stderr).not.toMatch(STACK_FRAME);
    expect(code).toBe(1);
  });
});
