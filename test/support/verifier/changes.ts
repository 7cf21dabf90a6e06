import type { Row, Shape } from "./compare.js";
import { toDouble } from "./exact.js";
import { directionOf, type History } from "./history.js";

export const changesShape: Shape = {
  series: (row) => String(row.key),
  identity: (row) => `${row.price} at ${row.time}`,
  flags: ["outOfOrder"],
};

export function expectedChanges({ key, trades, priceDecimals }: History): Row[] {
  return trades.map((trade) => {
    const { time, price, previous, changeUnits } = trade;
    return changeUnits === null
      ? { key, time, price, previous, change: null, direction: null, outOfOrder: true }
      : { key, time, price, previous, change: toDouble(changeUnits, priceDecimals), direction: directionOf(trade) };
  });
}
