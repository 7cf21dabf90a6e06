// Judged by programs that share no code with the product: kcat reads and writes, and check.py recomputes.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import { outputOf } from "../support/child.js";
import { cliOutput } from "../support/cli.js";
import { requiredVariable } from "../support/environment.js";
import { hardInput } from "../support/inputs/hard-input.js";
import { toJsonLines } from "../support/json-lines.js";
import { Pipeline } from "../support/pipeline.js";
import { scratchFolder } from "../support/scratch-folder.js";
import { expectedResults, RESULT_NAMES } from "../support/verifier/verify.js";

const REFERENCE_DIR = requiredVariable("REFERENCE_DIR");
const TRADES = join(REFERENCE_DIR, "data/trades/equities_aig_bac_ibm_20131007.csv");
const TRADE_COUNT = 137_816;
const WINDOWS = ["3s/1s", "60s/1s", "5m"];
const WINDOW_FLAGS = WINDOWS.flatMap((spec) => ["--window", spec]);
const FLAGS = [...WINDOW_FLAGS, "--idle", "off"];
const GROUP_FLAGS = ["--group-field", "group"];

const kcat = (args, stdin = "") => outputOf("kcat", ["-b", requiredVariable("KAFKA_BROKERS"), ...args], { stdin });

const kcatPublish = (pipeline, args, lines) =>
  kcat(["-P", "-t", pipeline.topic("prices"), "-X", "enable.idempotence=true", ...args], lines);

/** Starts a pipeline, lets `publish` feed it, and returns a folder with its results as kcat reads them. */
async function throughKafka(publish) {
  const [pipeline, folder] = [Pipeline.forThisTest([...FLAGS, ...GROUP_FLAGS]), scratchFolder()];
  await pipeline.start();
  await publish(pipeline);
  await pipeline.flushAndWait();
  for (const name of RESULT_NAMES) {
    const lines = await kcat(["-C", "-t", pipeline.topic(name), "-e", "-q", "-X", "isolation.level=read_committed"]);
    writeFileSync(join(folder, `${name}.jsonl`), lines);
  }
  return folder;
}

async function inMemory(file, stdin = "", flags = []) {
  const folder = scratchFolder();
  await cliOutput(["run", file, "--out", folder, ...FLAGS, ...flags], { stdin });
  return folder;
}

async function check(eventsFile, resultsFolder, ...flags) {
  const args = [eventsFile, resultsFolder, ...WINDOW_FLAGS, ...flags];
  const summary = await outputOf("python3", [join(REFERENCE_DIR, "tools/check.py"), ...args], { timeoutMs: 150_000 });
  for (const name of ["changes", "windows", "stats", "outliers", "groups", "rankings"]) {
    expect(summary).toMatch(new RegExp(`${name} 0 faults in [1-9]`));
  }
  expect(summary).toContain("late 0 faults");
  return summary;
}

describe("real trades pass the outside check", { timeout: 240_000 }, () => {
  const everyTrade = `changes 0 faults in ${TRADE_COUNT};`;

  it("through produce", async () => {
    const results = await throughKafka((pipeline) => pipeline.command(["produce", TRADES]));
    expect(await check(TRADES, results, "--sort")).toContain(everyTrade);
  });

  it("as JSON through kcat", async () => {
    const lines = parse(readFileSync(TRADES), { columns: true }).map(({ symbol, time, price, volume }) => {
      return `${symbol}\t${JSON.stringify({ symbol, time, price: Number(price), volume: Number(volume) })}\n`;
    });
    const results = await throughKafka((pipeline) => kcatPublish(pipeline, ["-K", "\t"], lines.join("")));
    expect(await check(TRADES, results)).toContain(everyTrade);
  });

  it("through run --out", async () => {
    expect(await check(TRADES, await inMemory(TRADES), "--sort")).toContain(everyTrade);
  });
});

describe("hard input passes the outside check", { timeout: 240_000 }, () => {
  function hardFile(seed) {
    const events = hardInput(seed, 10_000);
    const [file, stdin] = [join(scratchFolder(), "events.jsonl"), toJsonLines(events)];
    writeFileSync(file, stdin);
    return { events, file, stdin };
  }

  it("through produce", async () => {
    const { file, stdin } = hardFile(31);
    await check(file, await throughKafka((pipeline) => pipeline.command(["produce", "-", ...GROUP_FLAGS], { stdin })));
  });

  it("through kcat, with no Kafka keys", async () => {
    const { file, stdin } = hardFile(32);
    await check(file, await throughKafka((pipeline) => kcatPublish(pipeline, ["-p", "0"], stdin)));
  });

  it("through run --out", async () => {
    const { file, stdin } = hardFile(33);
    await check(file, await inMemory("-", stdin, GROUP_FLAGS));
  });

  it("as the tests' own verifier recomputes it", async () => {
    const [{ events, file }, folder] = [hardFile(34), scratchFolder()];
    const results = expectedResults(events, { windows: WINDOWS, grace: "1s", groupField: "group" });
    for (const name of RESULT_NAMES) writeFileSync(join(folder, `${name}.jsonl`), toJsonLines(results[name]));
    await check(file, folder);
  });
});
