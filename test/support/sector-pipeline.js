// A library pipeline whose key is not the Kafka key, so that one key's values come through several partitions.
import { Pipeline } from "pricestream";

export const PROGRAM = import.meta.filename;
/** Each symbol has the partition with its index here. */
export const SYMBOLS = ["AAPL", "MSFT"];
/** A whole minute in the past. */
const START_MS = Date.UTC(2023, 10, 14, 22, 0);

export const tradeAt = (symbol, second) => ({ symbol, sector: "tech", time: START_MS + second * 1000 });

/** One trade of each symbol, as Kafka messages. */
export const messagesAt = (second) =>
  SYMBOLS.map((key, partition) => ({ key, partition, value: JSON.stringify(tradeAt(key, second)) }));

/** Counts the trades of each sector in each minute. */
export function sectorPipeline(onTrade = () => {}) {
  const app = new Pipeline("sectors");
  const sink = app
    .source("trades", { time: (trade) => trade.time })
    .keyBy((trade) => trade.sector)
    .map((trade) => (onTrade(trade), 1))
    .reduceByKeyAndWindow({ window: "1m", reduce: (a, b) => a + b })
    .to("counts");
  return { app, sink };
}

/** What the trades of all symbols in the first `seconds` must give after a flush. */
export function expectedCounts(seconds) {
  return Array.from({ length: Math.ceil(seconds / 60) }, (_, minute) => ({
    key: "tech",
    start: START_MS + minute * 60_000,
    end: START_MS + (minute + 1) * 60_000,
    value: SYMBOLS.length * Math.min(60, seconds - minute * 60),
  }));
}

// node sector-pipeline.js PREFIX
// It prints the symbol of each trade that it reads, which shows the partitions that it owns.
if (process.argv[1] === PROGRAM) {
  const { app } = sectorPipeline(({ symbol }) => console.log(symbol));
  await app.start({ prefix: process.argv[2], partitions: SYMBOLS.length });
}
