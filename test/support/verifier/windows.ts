import type { Row, Shape } from "./compare.js";
import { meanOf, powerOfTen, quotient, rangeSums, toDouble, varianceOf } from "./exact.js";
import { directionOf, type History, type Trade } from "./history.js";
import { durationMs } from "./settings.js";

export const windowsShape: Shape = {
  series: (row) => `${row.window} ${row.key}`,
  identity: (row) => row.end,
  approximate: ["mean", "stdev", "vwap"],
  errorFloor: (field, { high, low }) =>
    field === "vwap" ? 1e-12 * Math.max(Math.abs(Number(high)), Math.abs(Number(low))) : 0,
};

/** Returns a function that describes `trades[from..to)`, which are in time order. */
function describer(trades: Trade[], { priceDecimals, volumeDecimals }: History) {
  const total = (term: (trade: Trade) => bigint) => rangeSums(trades.map(term));
  const moves = (direction: string) => total((trade) => (directionOf(trade) === direction ? 1n : 0n));
  const sums = total((trade) => trade.priceUnits);
  const squares = total((trade) => trade.priceUnits ** 2n);
  const changes = total((trade) => trade.changeUnits ?? 0n);
  const volumes = total((trade) => trade.volumeUnits);
  const turnovers = total((trade) => trade.volumeUnits * trade.priceUnits);
  const directions = ["up", "down", "flat"].map(moves);
  const prices = Float64Array.from(trades, (trade) => trade.price);

  return (from: number, to: number): Row => {
    const [count, sum, volume] = [to - from, sums(from, to), volumes(from, to)];
    const [ups, downs, flats] = directions.map((counts) => Number(counts(from, to)));
    let [high, low] = [-Infinity, Infinity];
    for (let index = from; index < to; index++) {
      if (prices[index] > high) high = prices[index];
      if (prices[index] < low) low = prices[index];
    }
    return {
      count,
      netChange: toDouble(changes(from, to), priceDecimals),
      ups,
      downs,
      flats,
      trend: ups - downs - flats,
      open: prices[from],
      high,
      low,
      close: prices[to - 1],
      mean: meanOf(count, sum, priceDecimals),
      stdev: Math.sqrt(varianceOf(count, sum, squares(from, to), priceDecimals, count)!),
      volume: toDouble(volume, volumeDecimals),
      vwap: volume === 0n ? null : quotient(turnovers(from, to), volume * powerOfTen(priceDecimals)),
    };
  };
}

/** One key's windows of one spec after a final flush, and the trades that came too late for them. */
export function expectedWindows(history: History, window: string, grace: string): { rows: Row[]; late: Trade[] } {
  const [sizeMs, slideMs = sizeMs] = window.split("/").map(durationMs);
  const graceMs = durationMs(grace);
  const slideEnd = (trade: Trade) => (Math.floor(trade.time / slideMs) + 1) * slideMs;

  const onTime: Trade[] = [];
  const late: Trade[] = [];
  let clock = -Infinity;
  for (const trade of history.trades) {
    (slideEnd(trade) <= clock ? late : onTime).push(trade);
    clock = Math.max(clock, trade.time - graceMs);
  }
  onTime.sort((a, b) => a.time - b.time);

  const describe = describer(onTime, history);
  const rows: Row[] = [];
  let [from, to, end] = [0, 0, -Infinity];
  while (from < onTime.length) {
    end = Math.max(end, slideEnd(onTime[from]));
    while (to < onTime.length && onTime[to].time < end) to++;
    rows.push({ key: history.key, window, start: end - sizeMs, end, ...describe(from, to) });
    end += slideMs;
    while (from < onTime.length && onTime[from].time < end - sizeMs) from++;
  }
  return { rows, late };
}
