// A library pipeline with three stateful operators in a row on one key. It runs on any build.
import { pathToFileURL } from "node:url";

export const PROGRAM = import.meta.filename;

export const tradeAt = (n) => ({ key: `K${n % 11}`, cents: 1000 + ((n * 37) % 101), time: 1_700_000_000_000 + n * 50 });

/** Each key's changes, their sum in each window, and a running total of those sums. */
export function chainedPipeline(Pipeline, between = (stream) => stream) {
  const app = new Pipeline("chained");
  const changes = app
    .source("trades", { time: (trade) => trade.time })
    .keyBy((trade) => trade.key)
    .mapWithState({ initial: () => 0, update: ({ cents }, last) => ({ state: cents, emit: Math.abs(cents - last) }) });
  const sink = between(changes)
    .reduceByKeyAndWindow({ window: "20s/1s", idle: "off", reduce: (a, b) => a + b })
    .mapWithState({
      initial: () => 0,
      update: ({ key, end, value }, total) => ({ state: total + value, emit: `${key} ${end} ${total + value}` }),
    })
    .to("totals");
  return { app, sink };
}

/** What the first `count` trades must give after a flush, sorted. It shares no code with the product. */
export function expectedTotals(count) {
  const keys = new Map();
  for (let n = 0; n < count; n++) {
    const { key, cents, time } = tradeAt(n);
    const state = keys.get(key) ?? { last: 0, sums: new Map() };
    for (let second = 1; second <= 20; second++) {
      const end = (Math.floor(time / 1000) + second) * 1000;
      state.sums.set(end, (state.sums.get(end) ?? 0) + Math.abs(cents - state.last));
    }
    keys.set(key, { ...state, last: cents });
  }
  const rowsOf = (key, sums, total = 0) => [...sums].map(([end, sum]) => `${key} ${end} ${(total += sum)}`);
  return [...keys].flatMap(([key, { sums }]) => rowsOf(key, sums)).sort();
}

// node chained-pipeline.js CHECKOUT PREFIX
if (process.argv[1] === PROGRAM) {
  const [checkout, prefix] = process.argv.slice(2);
  const { Pipeline } = await import(pathToFileURL(`${checkout}/dist/shared/index.js`).href);
  const { app, sink } = chainedPipeline(Pipeline);
  const running = await app.start({ prefix });
  await running.read(sink);
  console.log("ready");
}
