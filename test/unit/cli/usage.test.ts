import { beforeAll, describe, expect, it } from "vitest";
import { COMMON_SETTINGS } from "../../../services/cli/settings/common-settings.js";
import { flagOf } from "../../../services/cli/settings/setting.js";
import { RESULT_NAMES } from "../../../shared/prices/messages/results.js";
import { runCli, STACK_FRAME } from "../../support/cli.js";
import { closedAddress } from "../../support/closed-port.js";
import { builtIn } from "../../support/strict/built-in.js";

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

const helps = {};
const askHelp = (command: string) => (helps[command] ??= pricestream([command, "--help"]));

/** The entries of a command's help by heading, in order. Each entry is its term and its description. */
async function helpOf(command: string): Promise<Record<string, string[][]>> {
  const { stdout } = await askHelp(command);
  const sections = [...stdout.replace(/\n {3,}/g, " ").matchAll(/^(\S.*):\n((?: {2}.*\n)+)/gm)];
  const entriesOf = (body: string) =>
    body
      .trim()
      .split(/\n +/)
      .map((entry) => entry.split(/ {2,}/));
  return Object.fromEntries(sections.map(([, heading, body]) => [heading, entriesOf(body)]));
}

const namesOf = (entries: string[][]) => entries.map(([term]) => term.split(/,? /)[0]);
const UNUSED = "Accepted, but not used by this command";
const COMMON_FLAGS = Object.keys(COMMON_SETTINGS).map(flagOf);

describe("--help", { timeout: 30_000 }, () => {
  it("lists every command", async () => {
    const { code, stdout } = await pricestream(["--help"]);
    expect(code).toBe(0);
    for (const command of COMMANDS) expect(stdout).toMatch(new RegExp(`^\\s+${command}\\b`, "m"));
  });

  it.each(COMMANDS)("describes %s", async (command) => {
    const { code, stdout } = await askHelp(command);
    expect(code).toBe(0);
    expect(stdout).toContain(`pricestream ${command}`);
    expect(stdout.split("\n").filter((line) => line.length > 80)).toEqual([]);
  });

  it("shows a command's arguments and flags, then the groups that it uses, then the rest by name", async () => {
    const help = await helpOf("consume");
    expect(Object.keys(help)).toEqual([
      "Arguments",
      "Options",
      "Results",
      "Settings from a file",
      "Pipeline",
      "Kafka, with TLS and SASL",
      UNUSED,
    ]);
    expect(namesOf(help.Options)).toEqual(["--exit", "--format", "--key", "--from", "--tail", "-h"]);
    expect(help[UNUSED]).toContainEqual(["Windows", "--window, --grace, --idle"]);
  });

  it.each([
    [
      "windower",
      "--window --grace --idle --candles --indicator --fill --revise --market-zone --session --trading-days --holidays --after-close",
    ],
    ["ranker", "--top --min-term-count --shift-baseline --candles"],
  ])("starts with the settings of the %s", async (stage, flags) => {
    const [first] = Object.values(await helpOf(stage));
    expect(namesOf(first)).toEqual([...flags.split(" "), "-h"]);
  });

  it.each(["consume", "run"])("of %s lists every result, with a description", async (command) => {
    const { Results } = await helpOf(command);
    expect(Results).toEqual(RESULT_NAMES.map((name) => [name, expect.stringMatching(/\w+ \w+/)]));
  });

  it.each(["run", "processor", "ranker", "dashboard", "stack"])(
    "of %s shows each common flag once",
    async (command) => {
      const { [UNUSED]: unused, ...described } = await helpOf(command);
      const flags = [...namesOf(Object.values(described).flat()), ...unused.flatMap(([, list]) => list.split(", "))];
      expect(flags.filter((flag) => COMMON_FLAGS.includes(flag)).sort()).toEqual(COMMON_FLAGS.toSorted());
    },
  );

  it("of demo describes every common flag, because the other commands point to it", async () => {
    expect((await askHelp("stack")).stdout).toContain("pricestream demo --help");
    expect(namesOf(Object.values(await helpOf("demo")).flat())).toEqual(expect.arrayContaining(COMMON_FLAGS));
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
    ["run - --emit candles", "--candles"],
    ["run - --format csv", "--emit"],
    ["run - --candles 2d", '--candles: "2d"'],
    ["run - --holidays package.json", "--holidays: package.json, line 1"],
    ["up --partitions 0", "--partitions"],
    ["up --port 70000", "--port"],
    ["wait --no-such-flag", "--no-such-flag"],
    ["topics --windw 3s", "Did you mean --window?"],
    ["topics --grace soon", '--grace: "soon"'],
    ["wait --timeout 0", "--timeout"],
    ["consume nonsense", "nonsense"],
    ["consume stats --from yesterday", '--from: "yesterday"'],
    ["consume stats --tail -1", "--tail"],
    ["launch", "launch"],
  ])("in `%s`, %s", async (commandLine, culprit) => {
    expectUsageError(await pricestream(commandLine.split(" ")), culprit);
  });

  it.each([
    ...["0s", "24h", "1y", "3mo", "5", "1m/1s", "constructor"].map((value) => ["--candles", value]),
    ...["9-16", "09:30", "09:30-25:00", "09:30-12:00,11:00-15:00", "09:30-16:00,"].map((value) => ["--session", value]),
    ...[
      "sma",
      "sma:0",
      "rsi:1",
      "ema:1.5",
      "obv:3",
      "macd:12:26",
      "bbands:20:-2",
      "sma:10001",
      "vwap:3",
      "toString",
    ].map((value) => ["--indicator", value]),
    ["--market-zone", "America/Gotham"],
    ["--trading-days", "monday"],
    ["--after-close", "1d"],
  ])("%s %s", (flag, value) => {
    expect(() => builtIn([flag, value])).toThrow(
      expect.objectContaining({ exitCode: 2, message: expect.stringContaining(`${flag}: "${value}"`) }),
    );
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
