// Each stock's net change and trend over the last three seconds, every second.
import { Pipeline } from "pricestream";

export const app = new Pipeline("stocks");

export const changes = app
  .source<{ key: string; price: number; time: number }>("prices", { time: (trade) => trade.time })
  .keyBy((trade) => trade.key)
  // Whole cents, because subtracting doubles would leave rounding behind.
  .map((trade) => Math.round(trade.price * 100))
  .mapWithState({
    initial: (): number | null => null,
    update: (cents, last) => ({ state: cents, emit: cents - (last ?? cents) }),
  });

export const trends = changes
  .map((cents) => ({ cents, trend: cents > 0 ? 1 : -1 }))
  .reduceByKeyAndWindow({
    window: "3s/1s",
    reduce: (a, b) => ({ cents: a.cents + b.cents, trend: a.trend + b.trend }),
    inverse: (total, leaving) => ({ cents: total.cents - leaving.cents, trend: total.trend - leaving.trend }),
  })
  .to("windows");
