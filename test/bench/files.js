// The time of `run` and `produce` on a CSV file of a million trades, against DuckDB making one-minute bars from it.
// Usage: node test/bench/files.js TRADES.csv, for one day of trades with the columns symbol, time (ISO), price, volume.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { removeBulk } from "../support/bulk.js";
import { python } from "../support/python.js";
import { CLI, freshPrefix, withServers } from "./setting-up.js";

const ROWS = 1_000_000;
const ROUNDS = 5;
const DAY_MS = 86_400_000;
const BARS = `
import duckdb, sys
duckdb.execute("""
  copy (
    select symbol, time_bucket(interval 1 minute, time) as start, arg_min(price, time) as open, max(price) as high,
      min(price) as low, arg_max(price, time) as close, sum(volume) as volume, count(*) as count
    from read_csv($file) group by all order by start, symbol
  ) to 'bars.json'""", {"file": sys.argv[1]})`;

/** The trades again and again, each time a day later. */
function repeated(path) {
  const [header, ...trades] = readFileSync(path, "utf8").trimEnd().split("\n");
  const rows = Array.from({ length: ROWS }, (_, i) => {
    const later = (day) =>
      new Date(Date.parse(day) + Math.floor(i / trades.length) * DAY_MS).toISOString().slice(0, 10);
    return trades[i % trades.length].replace(/\d{4}-\d\d-\d\d/, later);
  });
  return `${header}\n${rows.join("\n")}\n`;
}

/** Each program's median time in seconds, from its start to its exit. They take turns. */
function medians(programs, cwd) {
  const rounds = Array.from({ length: ROUNDS }, () =>
    Object.values(programs).map(([program, ...args]) => {
      const startedAt = performance.now();
      execFileSync(program, args, { cwd, stdio: ["ignore", "ignore", "pipe"] });
      return (performance.now() - startedAt) / 1000;
    }),
  );
  return Object.keys(programs).map((name, at) => [
    name,
    rounds.map((round) => round[at]).sort((a, b) => a - b)[ROUNDS >> 1],
  ]);
}

const [trades] = process.argv.slice(2);
if (!trades) throw new Error("Name a CSV file of trades to repeat.");
const folder = mkdtempSync(join(tmpdir(), "pricestream-bench-"));
const run = [process.execPath, CLI, "run", "--window", "1m", "trades.csv"];
try {
  writeFileSync(join(folder, "trades.csv"), repeated(trades));
  await withServers(async () => {
    const prefix = freshPrefix();
    const programs = {
      DuckDB: [python(["duckdb"]), "-c", BARS, "trades.csv"],
      run,
      "run --emit windows": [...run, "--emit", "windows"],
      "run --out": [...run, "--out", "results"],
      produce: [process.execPath, CLI, "produce", "--prefix", prefix, "trades.csv"],
    };
    const times = medians(programs, folder);
    for (const [name, seconds] of times) {
      console.log(`${name.padEnd(20)} ${seconds.toFixed(2)} s  ${(seconds / times[0][1]).toFixed(1)} times DuckDB's`);
    }
    await removeBulk([`${prefix}.prices`, `${prefix}.rejects`]);
  });
} finally {
  rmSync(folder, { recursive: true });
}
