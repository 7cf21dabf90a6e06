import type { Row, Shape } from "./compare.js";
import { meanOf, quotient, toDouble, varianceOf } from "./exact.js";
import type { History, InputEvent } from "./history.js";

const SIGMAS = 3n;
const WARMUP = 30n;

export const outliersShape: Shape = {
  series: (row) => String(row.key),
  identity: (row) => `${row.price} at ${row.time}`,
  approximate: ["mean", "stdev", "sigmas"],
};

type Outlier = { event: InputEvent; row: Row };

export function outliersOf(history: History): Outlier[] {
  return history.outlierRule === "recent" ? farFromRecent(history) : farFromMean(history);
}

const abs = (units: bigint) => (units < 0n ? -units : units);
const median = (values: bigint[]) => values.toSorted((a, b) => (a < b ? -1 : +(a > b)))[values.length >> 1];

/** More than 20 usual steps, and more than 1%, from the median of the last 7 prices. */
function farFromRecent({ key, trades, priceDecimals }: History): Outlier[] {
  const [outliers, changes] = [[], []];
  trades.forEach(({ event, time, price, priceUnits }, i) => {
    if (i >= 7 && changes.length >= 5) {
      const level = median(trades.slice(i - 7, i).map((trade) => trade.priceUnits));
      const [step, gap] = [median(changes.slice(-19)), abs(priceUnits - level)];
      const found = { level: toDouble(level, priceDecimals), step: toDouble(step, priceDecimals) };
      const row = { key, time, price, mean: null, stdev: null, sigmas: null, ...found, dropped: false };
      if (gap > 20n * step && 100n * gap > abs(level)) outliers.push({ event, row });
    }
    if (i > 0 && priceUnits !== trades[i - 1].priceUnits) changes.push(abs(priceUnits - trades[i - 1].priceUnits));
  });
  return outliers;
}

/** More than three deviations from the mean of the prices before it. */
function farFromMean({ key, trades, priceDecimals }: History): Outlier[] {
  const outliers = [];
  let [count, sum, squares] = [0n, 0n, 0n];
  for (const { event, time, price, priceUnits } of trades) {
    // Both sides of (price - mean)² > sigmas² × variance, multiplied by count², are whole numbers.
    const distance = (count * priceUnits - sum) ** 2n;
    const spread = count * squares - sum ** 2n;
    if (count >= WARMUP && spread > 0n && distance > SIGMAS ** 2n * spread) {
      const mean = meanOf(Number(count), sum, priceDecimals);
      const stdev = Math.sqrt(varianceOf(Number(count), sum, squares, priceDecimals, Number(count))!);
      const sigmas = Math.sqrt(quotient(distance, spread));
      outliers.push({ event, row: { key, time, price, mean, stdev, sigmas, dropped: false } });
    }
    count += 1n;
    sum += priceUnits;
    squares += priceUnits ** 2n;
  }
  return outliers;
}
