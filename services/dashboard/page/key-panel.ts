// The chosen key's chart and statistics.
import { getOfKey, repeat, report } from "./api.js";
import { followCandles } from "./live-candles.js";
import { Chart } from "./chart.js";
import { count, moment, price, rounded } from "./format.js";
import { fillTable, setText } from "./table.js";

const REFRESH_MS = 1000;

const byId = (id) => document.getElementById(id);
const chart = new Chart(byId("chart"), byId("candle"));
let watching = new AbortController();

function showNote(text) {
  setText(byId("chart-note"), text);
  byId("chart-note").hidden = !text;
}

function showStats(stats) {
  setText(byId("last"), stats ? price(stats.last) : "");
  fillTable(byId("stats"), [], stats ? rowsOf(stats) : []);
}

function rowsOf(stats) {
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

export function watchKey(key, spec, { input, prefix }) {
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
  const showCandles = (windows, outliers) => {
    chart.show(windows, outliers);
    showNote(windows.length > 0 ? "" : `No recent ${spec} window of this key. One shows as soon as it closes.`);
  };
  const refreshStats = async () => {
    const stats = await getOfKey(key);
    if (!signal.aborted) showStats(stats);
  };
  repeat("candles", REFRESH_MS, () => followCandles(key, spec, showCandles, signal), signal);
  repeat("stats", REFRESH_MS, refreshStats, signal);
}
