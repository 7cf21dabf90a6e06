// Real trades with no Kafka key must give the results of one ordered partition. kcat reads them, and check.py judges.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parse } from "csv-parse/sync";
import { expect, it } from "vitest";
import { outputOf } from "../support/child.js";
import { requiredVariable } from "../support/environment.js";
import { toJsonLines } from "../support/json-lines.js";
import { createTopic } from "../support/kafka-client.js";
import { Pipeline } from "../support/pipeline.js";
import { scratchFolder } from "../support/scratch-folder.js";
import { RESULT_NAMES } from "../support/verifier/verify.js";

const REFERENCE_DIR = requiredVariable("REFERENCE_DIR");
const TRADES = join(REFERENCE_DIR, "data/trades/equities_aig_bac_ibm_20131007.csv");
const TRADE_COUNT = 91_770;
const PARTITIONS = 4;
const WINDOW_FLAGS = ["--window", "3s/1s", "--window", "5m"];
const [TRADES_PER_SEND, PAUSE_MS] = [200, 50];

/** Of a symbol's trades with the same time, only the first is kept, because partitions lose the order between them. */
function tradesInTimeOrder() {
  const trades = new Map();
  for (const { symbol, time, price, volume } of parse(readFileSync(TRADES), { columns: true })) {
    const trade = { symbol, time: Date.parse(time), price: Number(price), volume: Number(volume) };
    if (!trades.has(`${symbol} ${time}`)) trades.set(`${symbol} ${time}`, trade);
  }
  return [...trades.values()].sort((a, b) => a.time - b.time);
}

/** Half of the trades wait at the start. The rest come live, and one of two instances is killed halfway through them. */
async function publishThroughKill(pipeline, trades) {
  const messages = trades.map((trade, n) => ({ partition: n % PARTITIONS, value: JSON.stringify(trade) }));
  async function publishLive(part) {
    for (let from = 0; from < part.length; from += TRADES_PER_SEND) {
      await pipeline.publishRaw(part.slice(from, from + TRADES_PER_SEND));
      await sleep(PAUSE_MS);
    }
  }
  const [liveFrom, killAt] = [0.5, 0.75].map((share) => Math.floor(share * messages.length));

  await createTopic(pipeline.topic("prices"), PARTITIONS);
  await pipeline.publishRaw(messages.slice(0, liveFrom));
  const instances = await Promise.all([pipeline.start(), pipeline.start()]);
  for (const instance of instances) {
    const ownsInput = async () => /consumer_lag_offsets\{.*stage="intake"/.test((await instance.get("/metrics")).body);
    await instance.until("a partition of the input", ownsInput);
  }
  await publishLive(messages.slice(liveFrom, killAt));
  await instances[0].hasTaken(1);
  await instances[0].kill();
  await publishLive(messages.slice(killAt));
}

it.each([
  { order: "in time order", sorted: (trades) => trades },
  { order: "sorted by symbol", sorted: (trades) => trades.sort((a, b) => a.symbol.localeCompare(b.symbol)) },
])("real trades with no Kafka key pass the outside check through a kill, $order", async ({ sorted }) => {
  // This replays history with pauses, which must not count as idle time.
  const pipeline = Pipeline.forThisTest([...WINDOW_FLAGS, "--idle", "off"]);
  const [trades, folder] = [sorted(tradesInTimeOrder()), scratchFolder()];
  await publishThroughKill(pipeline, trades);
  await pipeline.flushAndWait();

  writeFileSync(join(folder, "events.jsonl"), toJsonLines(trades));
  for (const name of RESULT_NAMES) {
    const args = ["-C", "-t", pipeline.topic(name), "-e", "-q", "-X", "isolation.level=read_committed"];
    const lines = await outputOf("kcat", ["-b", requiredVariable("KAFKA_BROKERS"), ...args]);
    writeFileSync(join(folder, `${name}.jsonl`), lines);
  }
  const args = [join(REFERENCE_DIR, "tools/check.py"), join(folder, "events.jsonl"), folder, ...WINDOW_FLAGS];
  const summary = await outputOf("python3", args, { timeoutMs: 150_000 });
  expect(summary).toContain(`changes 0 faults in ${TRADE_COUNT};`);
  expect(summary).toContain("late 0 faults in 0;");
  for (const name of ["windows", "stats", "outliers", "groups", "rankings"]) {
    expect(summary).toMatch(new RegExp(`${name} 0 faults in [1-9]`));
  }
});
