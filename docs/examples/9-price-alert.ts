// One alert when a price crosses its level, however often it crosses afterwards. A new level arms the alert again.
import { Pipeline } from "pricestream";

type Trade = { symbol: string; time: number; price: number };

export const app = new Pipeline("alerts");

/** By symbol. Change it while the pipeline runs: `running.update(levels, { AAPL: "200" })`. */
export const levels = app.broadcast("levels");

export const alerts = app
  .source<Trade>("trades", { time: (trade) => trade.time })
  .keyBy((trade) => trade.symbol)
  .mapWithState({
    name: "armed",
    initial: (): { last?: number; firedAt?: number } => ({}),
    update(trade, { last = trade.price, firedAt }, context) {
      const { symbol, price } = trade;
      const level = Number(context.lookUp(levels, symbol));
      const direction = last < level && price >= level ? "up" : last > level && price <= level ? "down" : undefined;
      if (!direction || level === firedAt) return { state: { last: price, firedAt } };
      return { state: { last: price, firedAt: level }, emit: { ...trade, level, direction } };
    },
  })
  .to("fired", { headers: ({ direction }) => ({ direction }) });
