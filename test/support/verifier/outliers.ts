import type { History, Trade } from "./history.js";

const SIGMAS = 3n;
const WARMUP = 30n;

/** The trades that lie more than three deviations from the mean of those before them. */
export function outliersOf({ trades }: History): Trade[] {
  let [count, sum, squares] = [0n, 0n, 0n];
  return trades.filter(({ priceUnits }) => {
    // Both sides of (price - mean)² > sigmas² × variance, multiplied by count², are whole numbers.
    const distance = (count * priceUnits - sum) ** 2n;
    const limit = SIGMAS ** 2n * (count * squares - sum ** 2n);
    const isOutlier = count >= WARMUP && limit > 0n && distance > limit;
    count += 1n;
    sum += priceUnits;
    squares += priceUnits ** 2n;
    return isOutlier;
  });
}
