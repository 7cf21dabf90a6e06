import type { CandleResult, FormingResult } from "../../../shared/prices/messages/results.js";
import { type Cell, grid, signed } from "./grid.js";

const HEADER = ["KEY", "CANDLE", "START", "OPEN", "HIGH", "LOW", "CLOSE", "VOLUME", "CHANGE"];

function row({ key, interval, start, date, open, high, low, close, volume, change }: CandleResult): Cell[] {
  const when = /^1(?:d|w|mo)$/.test(interval) ? date : `${new Date(start).toISOString().slice(-13, -5)} UTC`;
  return [key, interval, when, open, high, low, close, volume, change === null ? null : signed(change)];
}

/** These keys' newest candles, of the first few intervals. */
export function candleGrid(forming: readonly FormingResult[], intervals = Infinity): string {
  const rows = forming.flatMap(({ candles }) => Object.values(candles).slice(0, intervals).map(row));
  return rows.length > 0 ? grid(HEADER, rows, (column) => column < 3) : "";
}
