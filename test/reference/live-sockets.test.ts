import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { cliOutput, readResults } from "../support/cli.js";
import { Pipeline } from "../support/pipeline.js";
import { referenceFile } from "../support/reference-data.js";
import { scratchFolder } from "../support/scratch-folder.js";
import { startSocketServer } from "../support/servers/socket-server.js";

const byKey = (rows) => rows.toSorted((a, b) => a.key.localeCompare(b.key));

it.for([
  { feed: "coinbase", name: "ws_coinbase.jsonl", trade: /"type":"(last_)?match"/, group: "side" },
  { feed: "binance-aggtrade", name: "ws_binance_aggtrade.jsonl", trade: /"e":"aggTrade"/, group: "m" },
])("a socket of $feed that drops and repeats itself gives the results of its recording", async (recording) => {
  const { feed, name, trade, group } = recording;
  const file = referenceFile(`data/trades/${name}`);
  const lines = readFileSync(file, "utf8").trim().split("\n");
  const countIn = (some: string[]) => some.filter((line) => trade.test(line)).length;
  const flags = ["--candles", "10s", "--idle", "off", "--group-field", group];

  // Only the producer is told the feed, and nobody is told of ids.
  const server = await startSocketServer();
  const pipeline = Pipeline.forThisTest(flags);
  const up = await pipeline.start();
  const producer = pipeline.spawn(["produce", "--feed", feed, "--subscribe", "A,B", "--websocket", server.url]);
  const third = Math.floor(lines.length / 3);
  const pieces = [lines.slice(0, third), lines.slice(0, 2 * third), lines.slice(third)];
  for (const [index, piece] of pieces.entries()) {
    const visit = await server.visit(index, 1);
    await visit.send(...piece);
    await up.hasTaken(countIn(pieces.slice(0, index + 1).flat()));
    visit.socket.terminate();
  }
  expect((await producer.stop()).code).toBe(0);

  const folder = scratchFolder();
  await cliOutput(["run", file, "--feed", feed, ...flags, "--out", folder]);
  const [once, live] = [readResults(folder), await pipeline.finalResults()];
  expect(live.changes).toHaveLength(countIn(lines));
  for (const name of ["changes", "windows", "candles"]) expect(byKey(live[name]), name).toEqual(byKey(once[name]));
  const countsOf = ({ groups }) => Object.fromEntries(groups.map(({ group, count }) => [group, count]));
  expect(countsOf(live)).toEqual(countsOf(once));
  const duplicates = live.rejects.filter(({ reason }) => reason === "duplicate");
  expect(duplicates).toHaveLength(countIn(pieces.flat()) - countIn(lines));
});
