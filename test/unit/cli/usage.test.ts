import { beforeAll, describe, expect, it } from "vitest";
import { runCli, STACK_FRAME } from "../../support/cli.js";
import { closedAddress } from "../../support/closed-port.js";

const COMMANDS = ["run", "up", "demo", "intake", "processor", "windower", "produce", "wait", "consume", "stack"];

// Should a command get past its flags by mistake, it finds no server to touch.
let noServers;
beforeAll(async () => {
  const address = await closedAddress();
  noServers = { KAFKA_BROKERS: address, REDIS_URL: `redis://${address}` };
});

const pricestream = (args, env = {}) => runCli(args, { env: { ...noServers, ...env }, timeoutMs: 20_000 });

function expectUsageError({ code, stdout, stderr }, cause) {
  expect(stderr).toMatch(cause);
  expect(stderr).not.toMatch(STACK_FRAME);
  expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
}

describe("--help", { timeout: 30_000 }, () => {
  it("lists every command", async () => {
    const { code, stdout } = await pricestream(["--help"]);
    expect(code).toBe(0);
    for (const command of COMMANDS) expect(stdout).toMatch(new RegExp(`^\\s+${command}\\b`, "m"));
  });

  it.each(COMMANDS)("describes %s", async (command) => {
    const { code, stdout } = await pricestream([command, "--help"]);
    expect(code).toBe(0);
    expect(stdout).toContain(`pricestream ${command}`);
  });
});

describe("wrong usage exits 2 and names", { timeout: 30_000 }, () => {
  it.each([
    ["run - --windw 3s", "--windw"],
    ["run - --window", "--window"],
    ["run - --window soon", "--window"],
    ["run - --window 0s", "--window"],
    ["run - --grace -1s", "--grace"],
    ["run - --idle sometimes", "--idle"],
    ["run - --emit everything", "--emit"],
    ["up --partitions 0", "--partitions"],
    ["up --port 70000", "--port"],
    ["wait --no-such-flag", "--no-such-flag"],
    ["consume nonsense", "nonsense"],
    ["launch", "launch"],
  ])("in `%s`, %s", async (commandLine, culprit) => {
    expectUsageError(await pricestream(commandLine.split(" ")), culprit);
  });

  it("a window size that is no multiple of its slide", async () => {
    const outcome = await pricestream(["run", "-", "--window", "5s/2s"]);
    expectUsageError(outcome, "--window");
    expect(outcome.stderr).toContain("multiple");
  });

  it("a variable with a wrong value", async () => {
    expectUsageError(await pricestream(["run", "-"], { PRICESTREAM_GRACE: "soon" }), "PRICESTREAM_GRACE");
  });
});
