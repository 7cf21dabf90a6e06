// The example that joins trades to quotes, on a real day, against pandas' merge_asof.
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parse } from "csv-parse/sync";
import ts from "typescript";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { app, matched } from "../../docs/examples/7-trades-with-quotes.js";
import { Child, outputOf } from "../support/child.js";
import { createTopic, publishRaw, publishToTopics } from "../support/kafka-client.js";
import { Pipeline as Deployment } from "../support/pipeline.js";
import { python } from "../support/python.js";
import { removeRedisKeys } from "../support/redis-keys.js";
import { EQUITIES_FILE, referenceFile } from "../support/reference-data.js";
import { until } from "../support/until.js";

const QUOTES_FILE = referenceFile("data/markets/quotes_aig_bac_ibm_20131007_1200-1300.csv");
const [WITHIN_MS, PARTITIONS] = [5000, 3];
const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

const rowsOf = (file, source) =>
  parse(readFileSync(file), { columns: true, cast: true }).map((row, id) => ({
    ...row,
    time: Date.parse(row.time),
    id,
    source,
  }));
const sides = { trades: rowsOf(EQUITIES_FILE, "trades"), quotes: rowsOf(QUOTES_FILE, "quotes") };
const messagesOf = (rows) => rows.map((row) => ({ key: row.symbol, value: JSON.stringify(row) }));
let expected;

beforeAll(async () => {
  expected = JSON.parse(
    await outputOf(python(["pandas"]), [pathOf("merge-asof.py"), EQUITIES_FILE, QUOTES_FILE, String(WITHIN_MS)]),
  );
  expect(expected.filter(([bid]) => bid !== null).length).toBeGreaterThan(1000);
});

async function deployed() {
  const { prefix } = Deployment.forThisTest();
  for (const source of Object.keys(sides)) await createTopic(`${prefix}.${source}`, PARTITIONS);
  return prefix;
}

async function expectAsPandas(prefix) {
  const running = await app.start({ prefix, partitions: PARTITIONS });
  onTestFinished(() => running.stop());
  const rows = (await running.read(matched)).sort((a, b) => a.id - b.id);
  expect(await running.deadLetters()).toEqual([]);
  expect(rows.length).toBe(expected.length);
  expect(
    rows.filter(({ id, bid, ask }, i) => id !== i || bid !== expected[i][0] || ask !== expected[i][1]).slice(0, 5),
  ).toEqual([]);
}

it.each(["trades quotes", "quotes trades"])("from a backlog that was published in the order %s", async (order) => {
  const prefix = await deployed();
  for (const source of order.split(" ")) await publishRaw(`${prefix}.${source}`, messagesOf(sides[source]));
  await expectAsPandas(prefix);
});

it("live, through kills and an emptied Redis", async () => {
  const prefix = await deployed();
  const example = ts.transpile(readFileSync(pathOf("../../docs/examples/7-trades-with-quotes.ts"), "utf8"), {
    module: ts.ModuleKind.ESNext,
    target: ts.ScriptTarget.ES2022,
  });
  const start = `await (await app.start({ prefix: "${prefix}", partitions: ${PARTITIONS} })).read(matched); console.log("ready");`;
  const rows = [...sides.trades, ...sides.quotes].sort((a, b) => a.time - b.time);
  const [first, last] = [
    rows.findIndex(({ source }) => source === "quotes"),
    rows.findLastIndex(({ source }) => source === "quotes"),
  ];
  // Each kill falls within the hour that has quotes.
  const ends = [1, 2, 3, 4].map((part) => first + Math.floor(((last - first) * part) / 5));
  // A round never ends between equal times: its last trades would not wait for the next round's quotes.
  for (const i of ends.keys()) while (rows[ends[i]].time === rows[ends[i] - 1].time) ends[i]++;
  const publish = (from, to) =>
    publishToTopics(rows.slice(from, to).map((row) => ({ topic: `${prefix}.${row.source}`, ...messagesOf([row])[0] })));

  for (const [i, end] of ends.entries()) {
    const child = new Child(process.execPath, ["--input-type=module", "-e", example + start]);
    onTestFinished(() => child.kill());
    await until("the pipeline to catch up", () => child.stdout.includes("ready") || !child.isRunning, 90_000);
    // The kill comes while values are still being published, and some of them wait.
    const publishing = publish(ends[i - 1] ?? 0, i === ends.length - 1 ? rows.length : end);
    await sleep(1200 + 150 * i);
    expect(child.isRunning, child.stderr).toBe(true);
    await child.kill();
    await publishing;
    if (i === 1) await removeRedisKeys(prefix);
  }
  await expectAsPandas(prefix);
});
