// The chosen key's last price, its change on the day, and its statistics.
import type { Stats } from "./answers.js";
import { get, repeat } from "./api.js";
import { moment } from "./clock.js";
import { DayChange } from "./day-change.js";
import { count, duration, price, rounded } from "./format.js";
import { report } from "./status.js";
import { byId, fillTable, setText, tableById } from "./table.js";

const REFRESH_MS = 1000;
const QUIET_SECONDS = 10;

/** A quiet key does not make the page stale, since its last price is still the right one. It says so by itself. */
function showStats(stats: Stats | undefined, quietSeconds = 0): void {
  setText(byId("last"), stats ? price(stats.last) : "");
  const quiet = quietSeconds >= QUIET_SECONDS ? `, nothing new for ${duration(quietSeconds)}` : "";
  setText(byId("last-time"), stats ? `at ${moment(stats.time)}${quiet}` : "");
  fillTable(tableById("stats"), [], stats ? rowsOf(stats) : []);
}

function rowsOf(stats: Stats): string[][] {
  return [
    ["Last", price(stats.last)],
    ["Prices", count(stats.count)],
    ["Missing", count(stats.missing)],
    ["Mean", rounded(stats.mean)],
    ["Deviation", rounded(stats.stdev)],
    ["Lowest", price(stats.min)],
    ["Highest", price(stats.max)],
    ["Ups", count(stats.ups)],
    ["Downs", count(stats.downs)],
    ["Flats", count(stats.flats)],
    ["Outliers", count(stats.outliers)],
    ...Object.entries(stats.measures ?? {}).map(([name, { mean }]) => [`Mean ${name}`, rounded(mean)]),
  ];
}

export function watchKey(key: string | null, hasCandles: boolean, signal: AbortSignal): void {
  report("stats");
  document.title = key ? `${key} · pricestream` : "pricestream";
  setText(byId("key"), key || "No key yet");
  showStats(undefined);
  setText(byId("day-change"), "");
  if (!key) return;
  const day = new DayChange(key);
  let seen = { count: -1, at: 0 };
  const refresh = async (): Promise<void> => {
    const stats = await get("keys/-", { key });
    if (stats && stats.count !== seen.count) seen = { count: stats.count, at: performance.now() };
    if (!signal.aborted) showStats(stats, (performance.now() - seen.at) / 1000);
    if (!hasCandles) return;
    const { text, tone } = await day.describe(stats?.time ?? -Infinity);
    if (signal.aborted) return;
    setText(byId("day-change"), text);
    byId("day-change").className = tone;
  };
  void repeat("stats", REFRESH_MS, refresh, signal);
}
