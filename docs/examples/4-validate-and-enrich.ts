// Lines such as `XLON:VOD,7250` are counted and validated, scaled by an outside program, labelled from a
// broadcast table, and dropped when they lie beyond three deviations.
import { type Handle, Pipeline, StatCounter } from "pricestream";

export const app = new Pipeline("quotes");
export const markets = app.broadcast("markets");
const [valid, blank, invalid] = ["valid", "blank", "invalid"].map((name) => app.accumulator(name));

export const clean = app
  .source("lines", { parse: String })
  .filter((line, context) => {
    const outcome = line.trim() === "" ? blank : /^[\w:]+,\d+$/.test(line) ? valid : invalid;
    context.add(outcome);
    return outcome === valid;
  })
  .pipe("awk", { args: ["-F,", '{ printf "%s,%.2f\\n", $1, $2 / ENVIRON["DIVISOR"] }'], env: { DIVISOR: "100" } })
  .mapPartitions({
    open: () => new Intl.NumberFormat("en", { minimumFractionDigits: 2 }),
    map(line, format, context) {
      const [symbol, price] = line.split(",");
      return {
        symbol,
        price: Number(price),
        label: format.format(Number(price)),
        market: context.longestPrefix(markets, symbol),
      };
    },
  })
  .keyBy(({ symbol }) => symbol)
  .mapWithState({
    initial: () => new StatCounter(),
    update(quote, seen) {
      const { count, mean, stdev } = seen.toJSON();
      const isOutlier = count >= 10 && stdev! > 0 && Math.abs(quote.price - mean!) > 3 * stdev!;
      return isOutlier ? { state: seen } : { state: seen.add(quote.price), emit: quote };
    },
  })
  .to("clean");

/** The guard: the results are of use only while invalid lines stay under 10% of the valid ones. */
export async function isTrustworthy(running: Handle): Promise<boolean> {
  return (await running.total(invalid)) < 0.1 * (await running.total(valid));
}
