import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { COMMANDS } from "../../../services/cli/command-list.js";
import { ALL_SETTINGS } from "../../../services/cli/program.js";
import { COMMON_SETTINGS } from "../../../services/cli/settings/common-settings.js";
import { readConfigFile } from "../../../services/cli/settings/config-file.js";
import { keyOf, readSettings } from "../../../services/cli/settings/setting.js";
import { runCli } from "../../support/cli.js";
import { scratchFolder } from "../../support/scratch-folder.js";

function fileOf(contents, folder = scratchFolder()) {
  writeFileSync(join(folder, "p.yaml"), contents);
  return join(folder, "p.yaml");
}

function settingsOf(contents, { command = "produce", flags = {}, folder = scratchFolder() } = {}) {
  const { own } = COMMANDS.find(({ usage }) => usage.split(" ")[0] === command);
  const file = readConfigFile(fileOf(contents, folder), ALL_SETTINGS);
  return readSettings({ ...COMMON_SETTINGS, ...own }, new Map(Object.entries(flags)), file);
}

function refusalOf(contents) {
  try {
    settingsOf(contents);
  } catch (error) {
    expect(error.exitCode).toBe(2);
    return error.message.replace(/^.*p\.yaml, /, "");
  }
  throw new Error("The file was taken");
}

describe("a file of settings", () => {
  it("is below variables, which are below flags", () => {
    onTestFinished(() => void vi.unstubAllEnvs());
    vi.stubEnv("PRICESTREAM_TOP", "2").stubEnv("PRICESTREAM_MEASURE", "c,d").stubEnv("PRICESTREAM_BARS", "false");
    const file = "top: 3\nmeasure: [a, b]\nbars: true\nfill: 4";
    expect(settingsOf(file)).toMatchObject({ top: 2, measure: ["c", "d"], bars: false, fill: 4, partitions: 4 });
    expect(settingsOf(file, { flags: { top: ["1"], measure: ["e"] } })).toMatchObject({ top: 1, measure: ["e"] });
  });

  it.each([
    ["idle: off", { idle: Infinity }],
    ["key: no", { key: "no" }],
    ["key: 007", { key: "007" }],
    ["key: 0.10", { key: "0.10" }],
    ["key: 2024-01-02", { key: "2024-01-02" }],
    ["key: 'null'", { key: "null" }],
    ["price-scale: 1e-9", { priceScale: 1e-9 }],
    ["session: 09:30-16:00", { session: [[34_200_000, 57_600_000]] }],
    ["indicator: [macd:12:26:9, obv]", { indicator: ["macd:12:26:9", "obv"] }],
    ["measure:\n  - a,b\n  - c", { measure: ["a,b", "c"] }],
    ["measure: a,b", { measure: ["a,b"] }],
    ["window: []", { window: [{ label: "3s/1s" }] }],
    [`send: ['{"a": 1, "b": 2}']`, { send: ['{"a": 1, "b": 2}'] }],
    ["no-views: yes\nno-auth: false", { noViews: true, noAuth: false }],
    ["grace: &same 5s\nidle: *same", { grace: 5000, idle: 5000 }],
    ["exit: true\nemit: stats", { prefix: "pricestream" }],
  ])("reads %j", (contents, expected) => {
    expect(settingsOf(contents)).toMatchObject(expected);
  });

  it("takes the brokers as a list", () => {
    const file = readConfigFile(fileOf("kafka-brokers: [a:1, b:2]"), ALL_SETTINGS);
    expect(file.get("kafka-brokers").texts).toEqual(["a:1,b:2"]);
  });

  const TWO = "top: 3\nfill: 4\n";
  it.each([
    ["a BOM", `\uFEFF${TWO}`],
    ["UTF-16", Buffer.from(`\uFEFF${TWO}`, "utf16le")],
    ["CRLF", TWO.replaceAll("\n", "\r\n")],
    ["CR", TWO.replaceAll("\n", "\r")],
    ["a tab after the colon", TWO.replaceAll(" ", "\t")],
    ["markers around it", `---\n${TWO}---\n# Nothing.\n`],
    ["JSON", '{"top": 3, "fill": 4}'],
  ])("may have %s", (_, contents) => {
    expect(settingsOf(contents)).toMatchObject({ top: 3, fill: 4 });
  });

  it.each(["", "# Nothing.\n", "---\n", "{}"])("may be %j", (contents) => {
    expect(readConfigFile(fileOf(contents), ALL_SETTINGS).size).toBe(0);
  });

  it("has paths that start from its own folder, and words that are no paths", () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, "days.txt"), "1970-01-02");
    writeFileSync(join(folder, "words.txt"), "foo");
    expect(settingsOf("holidays: days.txt\nstop-words: words.txt\nwatch: in", { folder })).toMatchObject({
      holidays: [[1, null]],
      stopWords: ["foo"],
      watch: join(folder, "in"),
    });
    expect(settingsOf("stop-words: none\nfeed: binance")).toMatchObject({ stopWords: [], feed: { name: "binance" } });
  });

  it("steers consume only by that command's own names", () => {
    const command = "consume";
    expect(settingsOf("from: latest\nkey: A", { command })).toMatchObject({ from: "earliest", key: [] });
    expect(settingsOf("consume-from: latest\nconsume-key: A", { command })).toMatchObject({
      from: "latest",
      key: ["A"],
    });
  });

  it("gives each name one meaning, in every command", () => {
    for (const [name, each] of COMMANDS.flatMap(({ own = {} }) => Object.entries(own))) {
      expect(each.read, name).toBe((COMMON_SETTINGS[keyOf(name, each)] ?? ALL_SETTINGS.get(keyOf(name, each))).read);
    }
  });

  it.each([
    ["top: 3\nwindw: 1m", 'line 2: "windw" is not a setting. Did you mean window?'],
    ["key_field: a", "Did you mean key-field?"],
    ["keyField: a", "Did you mean key-field?"],
    ["--window: 1m", "Did you mean window?"],
    ["views: false", "Did you mean no-views?"],
    ["kafka:\n  brokers: a", '"kafka" is not a setting'],
    ["constructor: a", '"constructor" is not a setting'],
    ["window: 1m\n\nwindow: 5m", "line 3: window: it is set twice"],
    ["top: 3\n---\nfill: 4", "line 2: a second document"],
    ["window:\n\t- 1m", "line 2: indent with spaces"],
    ["top: 3\nkey:\u00a0a", "line 2: replace the no-break space"],
    ["top: 3\ngrace: soon", 'line 2: grace: "soon"'],
    ["top: [1, 2]", "top: it takes one value"],
    ["bars: maybe", "neither true nor false"],
    ["input:", "input: it has no value"],
    ["input: null", "input: it has no value"],
    ['send: {"a": 1}', "single quotes"],
    ["- top", "line 1: write one setting on each line"],
    ["config: other.yaml", "cannot name another"],
  ])("refuses %j", (contents, message) => {
    expect(refusalOf(contents)).toContain(message);
  });

  it.each([
    "token:s3cret",
    "top: 3\ntoken s3cret",
    "token: !s3cret",
    "token: *s3cret",
    "token: &s3cret",
    "token: #s3cret",
    "token: |s3cret",
    "token: @s3cret",
    'token: "s3cret',
    "token: s3cret: more",
    "token: s3cret and more",
    "{token: a,s3cret}",
    "tokn: s3cret",
    "kafka-key: |\n  -----BEGIN PRIVATE KEY-----\n  s3cret",
    "websocket: http://me:s3cret@a",
  ])("refuses %j, and does not repeat the secret", (contents) => {
    expect(refusalOf(contents)).toMatch(/^line \d: (?!.*s3cret)/s);
  });
});

describe("the command", { timeout: 30_000 }, () => {
  it("finds the file by its flag or its variable, and exits 2 if there is none", async () => {
    const file = fileOf("emit: stats\nprice-scale: 0.01");
    const stdin = "key,price\nA,150\n";
    expect((await runCli(["run", "-", "--config", file], { stdin })).stdout).toContain('"last":1.5,');
    expect((await runCli(["run", "-"], { stdin, env: { PRICESTREAM_CONFIG: file } })).stdout).toContain('"last":1.5,');
    const { code, stderr } = await runCli(["topics", "--config", `${file}.gone`]);
    expect([code, stderr]).toEqual([2, expect.stringMatching(/--config: .*no such file.*p\.yaml\.gone/)]);
  });
});
