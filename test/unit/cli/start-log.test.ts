import { describe, expect, it } from "vitest";
import { describeChanges } from "../../../services/cli/changed-settings.js";
import { pricePipeline } from "../../../services/cli/pipeline.js";
import { ALL_SETTINGS } from "../../../services/cli/program.js";
import { COMMON_SETTINGS } from "../../../services/cli/settings/common-settings.js";
import { mistypedVariables } from "../../../services/cli/settings/mistyped-variables.js";
import { readSettings, variableOf } from "../../../services/cli/settings/setting.js";
import { storedFormOf } from "../../../services/cli/stored-settings.js";
import { runCli } from "../../support/cli.js";
import { closedAddress } from "../../support/closed-port.js";
import { textOf } from "../../support/manual.js";

describe("at its start", { timeout: 30_000 }, () => {
  it("a service logs its version and settings, and no secret", async () => {
    const address = await closedAddress();
    const env = {
      KAFKA_BROKERS: address,
      REDIS_URL: `redis+sentinel://me:s3cret@${address}/main?sentinelPassword=s3cret`,
      PRICESTREAM_KAFKA_USERNAME: "s3cret",
      PRICESTREAM_KAFKA_PASSWORD: "s3cret",
      PRICESTREAM_KAFKA_OAUTH_TOKEN_URL: `https://me:s3cret/s3cret@${address}`,
      PRICESTREAM_KAFKA_OAUTH_CLIENT_SECRET: "s3cret",
      PRICESTREAM_KAFKA_OAUTH_EXTENSION: "a=s3cret",
      PRICESTREAM_SCHEMA_REGISTRY: `https://s3cret:s3cret@${address}`,
      PRICESTREAM_SCHEMA_REGISTRY_PASSWORD: "s3cret",
      PRICESTREAM_TOKEN: "s3cret",
      PRICESTREAM_TOKN: "s3cret",
    };
    const socket = ["--websocket", `wss://${address}/s3cret?key=s3cret`, "--send", "s3cret"];
    // It then stops at once, since a password needs --kafka-sasl.
    const { stderr } = await runCli(["produce", ...socket, "--window", "1m", "--window", "5m"], { env });
    expect(stderr).not.toContain("s3cret");
    expect(stderr.split("\n", 2).map((line) => JSON.parse(line))).toMatchObject([
      {
        command: "produce",
        version: JSON.parse(textOf("package.json")).version,
        settings: { window: ["1m", "5m"], "redis-url": `redis+sentinel://${address}`, token: "(hidden)" },
        defaults: { prefix: "pricestream" },
      },
      { level: "warn", msg: expect.stringContaining("PRICESTREAM_TOKN") },
    ]);
  });

  it("another command only warns", async () => {
    const { code, stderr } = await runCli(["topics"], { env: { PRICESTREAM_PREFX: "a" } });
    expect(stderr).toBe("PRICESTREAM_PREFX is not a setting, and is ignored. Did you mean PRICESTREAM_PREFIX?\n");
    expect(code).toBe(0);
  });
});

describe("a variable", () => {
  it.each([
    ["PRICESTREAM_WINDOWS", "PRICESTREAM_WINDOW"],
    ["PRICESTREAM_WIDNOW", "PRICESTREAM_WINDOW"],
    ["PRICESTREAM_TIME_ZONE", "PRICESTREAM_TIMEZONE"],
    ["PRICESTREAM_OUTLEIR_SIGMA", "PRICESTREAM_OUTLIER_SIGMAS"],
    ["PRICESTRAEM_GRACE", "PRICESTREAM_GRACE"],
    ["pricestream_grace", "PRICESTREAM_GRACE"],
    ["PRICESTREAM_KAFKA_BROKERS", "KAFKA_BROKERS"],
    ["PRICESTREAM_REDIS_URL", "REDIS_URL"],
  ])("%s is taken for %s", (variable, meant) => {
    expect(mistypedVariables(ALL_SETTINGS, { [variable]: "a" })).toEqual([expect.stringContaining(`mean ${meant}?`)]);
  });

  it("gets no warning if it is a setting of any command, is Kubernetes's, or is like none", () => {
    const environment = {
      ...Object.fromEntries([...ALL_SETTINGS].map(([key, each]) => [variableOf(key, each), "a"])),
      PRICESTREAM_DASHBOARD_SERVICE_HOST: "10.0.0.1",
      PRICESTREAM_REDIS_PORT: "tcp://10.0.0.1:6379",
      PRICESTREAM_PORT_80_TCP_PORT: "80",
      PRICESTREAM_VERSION: "1",
      PRICESTREAM_HOME: "a",
    };
    expect(mistypedVariables(ALL_SETTINGS, environment)).toEqual([]);
  });
});

describe("a changed setting", () => {
  function storedOf(stage, flags) {
    const given = Object.entries(flags).map(([name, texts]) => [name, texts.split(" ")]);
    const settings = readSettings(COMMON_SETTINGS, new Map(given));
    return JSON.parse(JSON.stringify(storedFormOf(pricePipeline(settings).stage(stage), settings)));
  }
  const changes = (stage, old, now) => describeChanges(storedOf(stage, old), storedOf(stage, now));

  it.each([
    ["windower", { window: "1m 1d" }, { window: "1m" }, /^--window was 1m, 1d, and is now 1m\. The open windows of 1d/],
    ["windower", { window: "1m" }, { window: "60s 5m" }, /drops nothing/],
    ["windower", { grace: "1m" }, {}, /^--grace was 1m, and is now 1s\. This drops nothing/],
    ["windower", { candles: "1m 1d" }, { candles: "1m" }, /drops the open candles of 1d\./],
    ["windower", { candles: "1m", fill: "3" }, {}, /^--candles was 1m, and is now not set\. The open candles/],
    ["windower", {}, { candles: "1m", fill: "3" }, /^--candles was not set, and is now 1m\. This drops nothing/],
    ["windower", { candles: "1d", timezone: "Asia/Tokyo" }, { candles: "1d" }, /was Asia\/Tokyo, .* UTC.* afresh/],
    ["processor", {}, { keyTtl: "1h" }, /^--key-ttl was off, and is now 1h\. A key .* is dropped/],
    ["processor", { keyTtl: "1h" }, {}, /drops nothing/],
    ["intake", { input: "ticks" }, {}, /^--input was ticks, and is now pricestream\.prices\. What is still unread/],
    ["intake", { schemaRegistry: "http://me:s3cret@a" }, {}, /^--schema-registry was set, and is now not set/],
  ])("of the %s, from %j to %j, is described", (stage, old, now, warning) => {
    expect(changes(stage, old, now)).toEqual([expect.stringMatching(warning)]);
  });

  it("is none if only its spelling differs, or its feature is off", () => {
    expect(changes("windower", { grace: "1000ms", idle: "off", fill: "3" }, { idle: "off" })).toEqual([]);
  });
});
