// Compiled by surface.test.ts against the built declarations. Each marked line must fail, and no other.
import { Pipeline, StatCounter } from "pricestream";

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
