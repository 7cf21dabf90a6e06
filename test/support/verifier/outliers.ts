import type { Row, Shape } from "./compare.js";
import { meanOf, quotient, varianceOf } from "./exact.js";
import type { History, InputEvent } from "./history.js";

const SIGMAS = 3n;
const WARMUP = 30n;

export const outliersShape: Shape = {
  series: (row) => String(row.key),
  identity: (row) => `${row.price} at ${row.time}`,
  approximate: ["mean", "stdev", "sigmas"],
};

/** The events that lie more than three deviations from the mean of those before them, each with its row. */
export function outliersOf({ key, trades, priceDecimals }: History): { event: InputEvent; row: Row }[] {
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
