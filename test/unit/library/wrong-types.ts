// Compiled by surface.test.ts against the built declarations. Each marked line must fail, and no other.
import { Pipeline, type Sink, StatCounter, type Stream, type WindowResult } from "pricestream";
import { readResults } from "pricestream/results";

const trades = new Pipeline("types").source<{ key: string; price: number }>("trades");
const prices = trades.keyBy(({ key }) => key).map(({ price }) => price);

prices.reduceByKey((a, b) => a + b).map(({ value }) => value.toFixed());
prices.reduceByKeyAndWindow({ window: "3s/1s", reduce: (a, b) => a + b, inverse: (a, b) => a - b });
prices.mapWithState({ initial: () => new StatCounter(), update: (price, seen) => ({ state: seen.add(price) }) });

// @ts-expect-error A reducer returns what it takes.
prices.reduceByKey((a, b) => `${a}${b}`);
// @ts-expect-error A reducer takes the stream's values.
prices.reduceByKey((a: string, b: string) => a + b);
// @ts-expect-error So does a window's.
prices.reduceByKeyAndWindow({ window: "1s", reduce: (a, b) => [a, b] });
// @ts-expect-error And its inverse.
prices.reduceByKeyAndWindow({ window: "1s", reduce: (a, b) => a + b, inverse: (a, b) => a > b });
// @ts-expect-error The state keeps the type that it starts with.
prices.mapWithState({ initial: () => 0, update: (price) => ({ state: String(price) }) });
// @ts-expect-error State needs keys.
trades.reduceByKey(Object.assign);
// @ts-expect-error A key is text.
trades.keyBy(({ price }) => price);
// @ts-expect-error A program reads text.
prices.pipe("cat");
// @ts-expect-error A counter's insides are not public.
void new StatCounter().moments;
// @ts-expect-error Only mapPartitions may be async.
prices.map(async (price) => price);
// @ts-expect-error Not even now and then.
trades.map(({ price }) => (price > 1 ? Promise.resolve(price) : price));
// @ts-expect-error Nor for each of several values.
prices.flatMap((price) => [Promise.resolve(price)]);
// @ts-expect-error Nor in a join.
prices.joinLatest(prices, {}, async (price) => price);
// @ts-expect-error There may be no latest value.
prices.joinLatest(prices, {}, (price, latest) => price - latest);
// @ts-expect-error A join needs keys on both sides.
prices.joinWithin(trades, { within: "1s" }, () => 1);
// @ts-expect-error So does state after a union.
prices.union(trades.map(({ price }) => price)).reduceByKey(Math.max);

// A user's own generic helper, an untyped result, and a field that is named `then` are no promises.
export const mapped = <T, U>(stream: Stream<T>, transform: (value: T) => U): Stream<U> => stream.map(transform);
prices.map(() => JSON.parse("{}")).map((value) => value.anything);
prices
  .map((price) => ({ now: price, then: price }))
  .union(prices)
  .countWindow({ count: 2, reduce: (a) => a });
prices.mapPartitions({ map: async (price, _, { signal }) => (signal.aborted ? 0 : price), concurrency: 2 });
new Pipeline("bytes").source("in", { decode: (bytes: Buffer) => bytes.readDoubleBE() }).map((n) => n.toFixed());
export const sinks: [Sink<Uint8Array>, Sink<number>] = [
  prices.to("a", { encode: (n) => n.toFixed() }),
  prices.to("b", { key: (n) => n.toFixed() }),
];

for await (const window of readResults("windows")) {
  void (window satisfies WindowResult).netChange.toFixed();
  // @ts-expect-error A window has no price.
  void window.price;
}
