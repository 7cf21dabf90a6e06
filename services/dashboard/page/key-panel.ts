// The chosen key's chart and statistics.
import type { Candle, Outlier, Pipeline, Stats } from "./answers.js";
import { get, repeat, report } from "./api.js";
import { Chart } from "./chart.js";
import { count, moment, price, rounded } from "./format.js";
import { followCandles } from "./live-results.js";
import { byId, fillTable, setText, tableById } from "./table.js";

const REFRESH_MS = 1000;

const chart = new Chart(byId("chart"), byId("candle"));
let watching = new AbortController();

function showNote(text: string): void {
  setText(byId("chart-note"), text);
  byId("chart-note").hidden = !text;
}

function showStats(stats: Stats | undefined): void {
  setText(byId("last"), stats ? price(stats.last) : "");
  fillTable(tableById("stats"), [], stats ? rowsOf(stats) : []);
}

function rowsOf(stats: Stats): string[][] {
  return [
    ["Last", price(stats.last)],
    ["At", moment(stats.time)],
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

export function watchKey(key: string | null, spec: string, { input, prefix }: Pipeline): void {
  watching.abort();
  const { signal } = (watching = new AbortController());
  for (const part of ["stats", "candles"]) report(part);
  document.title = key ? `${key} · pricestream` : "pricestream";
  setText(byId("key"), key || "No key yet");
  chart.show([], []);
  showStats(undefined);
  if (!key)
    return showNote(
      `No events yet. Publish some to ${input}, or try “pricestream produce --simulate --prefix ${prefix}”.`,
    );

  showNote("Loading…");
  const showCandles = (windows: Candle[], outliers: Outlier[]): void => {
    chart.show(windows, outliers);
    showNote(windows.length > 0 ? "" : `No recent ${spec} window of this key. One shows as soon as it closes.`);
  };
  const refreshStats = async (): Promise<void> => {
    const stats = await get("keys/-", { key });
    if (!signal.aborted) showStats(stats);
  };
  void repeat("candles", REFRESH_MS, () => followCandles(key, spec, showCandles, signal), signal);
  void repeat("stats", REFRESH_MS, refreshStats, signal);
}
