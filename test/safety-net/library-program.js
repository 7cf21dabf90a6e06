// A user's program with every kind of state, which runs on any build.
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

export const MARKETS = { K: "other", K1: "first" };
export const TRADES = Array.from({ length: 600 }, (_, n) => ({
  key: `K${n % 7}`,
  cents: 1000 + ((n * 37) % 101),
  time: 1_700_000_000_000 + n * 50,
}));

export async function pipelineIn(checkout) {
  const { Pipeline, StatCounter } = await import(pathToFileURL(join(checkout, "dist/shared/index.js")).href);
  const app = new Pipeline("upgraded");
  const [markets, seen] = [app.broadcast("markets"), app.accumulator("seen")];
  const trades = app.source("trades", { time: (trade) => trade.time });
  const centsByKey = () => trades.keyBy((trade) => trade.key).map((trade, context) => (context.add(seen), trade.cents));
  const window = { window: "20s/1s", idle: "off", reduce: (a, b) => a + b };

  const changes = centsByKey().mapWithState({
    initial: () => ({ prices: new Set(), sum: 0n, last: new Date(0) }),
    update(cents, { prices, sum, last }, context) {
      const market = context.longestPrefix(markets, context.key);
      const emit = { key: context.key, market, distinct: prices.size, sum: String(sum), last };
      return { state: { prices: prices.add(cents), sum: sum + BigInt(cents), last: new Date(context.time) }, emit };
    },
    timeout: { after: "1d" },
  });
  const statistics = centsByKey()
    .map((cents) => new StatCounter().add(cents))
    .reduceByKey((a, b) => a.merge(b));
  const sinks = {
    changes: changes.to("changes"),
    statistics: statistics.to("statistics", { compacted: true }),
    counts: centsByKey()
      .updateStateByKey((_, count = 0) => count + 1)
      .to("counts", { compacted: true }),
    inverted: centsByKey()
      .reduceByKeyAndWindow({ ...window, inverse: (a, b) => a - b })
      .to("inverted"),
    stacked: centsByKey()
      .reduceByKeyAndWindow({ ...window, reduce: Math.max })
      .to("stacked"),
    top: centsByKey()
      .topK(3, (cents) => cents)
      .to("top", { compacted: true }),
  };

  async function resultsOf(running) {
    await running.flush();
    const results = { seen: [await running.total(seen)] };
    for (const [name, sink] of Object.entries(sinks)) {
      results[name] = (await running.read(sink)).sort((a, b) => String(a.key).localeCompare(b.key));
    }
    return results;
  }
  return { app, markets, resultsOf };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [checkout, prefix] = process.argv.slice(2);
  const { app, markets } = await pipelineIn(checkout);
  const running = await app.start({ prefix });
  await running.update(markets, MARKETS);
  await running.total(app.accumulator("seen"));
  console.log("ready");
}
