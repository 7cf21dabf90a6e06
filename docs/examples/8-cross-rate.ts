// EUR/NZD from EUR/USD and NZD/USD. A tick of either leg gives a new rate, unless the other leg has gone stale.
import { Pipeline } from "pricestream";

type Tick = { time: number; bid: number; ask: number };
type Legs = { eur?: Tick; nzd?: Tick };

const STALE_MS = 30_000;

export const app = new Pipeline("cross");

const leg = (source: string, name: keyof Legs) =>
  app.source<Tick>(source, { time: (tick) => tick.time }).map((tick): Legs => ({ [name]: tick }));

export const rates = leg("eurusd", "eur")
  .union(leg("nzdusd", "nzd"))
  .keyBy(() => "EURNZD")
  .mapWithState({
    name: "legs",
    initial: (): Legs => ({}),
    update(tick, legs, { time }) {
      const state = { ...legs, ...tick };
      const { eur, nzd } = state;
      if (!eur || !nzd || Math.abs(eur.time - nzd.time) > STALE_MS) return { state };
      // Selling euros for dollars, and those for New Zealand dollars, crosses both spreads.
      return { state, emit: { time, bid: eur.bid / nzd.ask, ask: eur.ask / nzd.bid } };
    },
  })
  .to("rates");
