// Keeps the chart filled with the chosen key's candles or windows.
import type { Outlier, WindowResult } from "./answers.js";
import { get, repeat } from "./api.js";
import type { Bar } from "./bars.js";
import { CandleHistory } from "./candle-history.js";
import { Chart } from "./chart.js";
import { count } from "./format.js";
import { followResults, type Results } from "./live-results.js";
import { report } from "./status.js";
import { byId, setText } from "./table.js";

const REFRESH_MS = 1000;
/** Older candles are read when the oldest one is this near to the screen. */
const NEAR_BARS = 50;

const chart = new Chart(byId("chart"), byId("candle"), byId("indicators"));

/** `note` takes the place of a chart that has no bars. */
function show(bars: Bar[], outliers: Outlier[], note: string, cut = ""): void {
  chart.show(bars, outliers);
  setText(byId("chart-note"), bars.length > 0 ? "" : note);
  byId("chart-note").hidden = bars.length > 0;
  setText(byId("chart-cut"), cut);
}

export function clearChart(note: string): void {
  chart.onMove = undefined;
  for (const part of ["candles", "results"]) report(part);
  show([], [], note);
}

export function watchWindows(key: string, spec: string, signal: AbortSignal): void {
  const note = `No recent ${spec} window of this key. One shows as soon as it closes.`;
  const cutOf = (windows: WindowResult[]): string => `Only the newest ${count(windows.length)} windows are shown.`;
  const draw = ({ windows, outliers, more }: Results): void =>
    show(windows, outliers, note, more ? cutOf(windows) : "");
  void repeat("results", REFRESH_MS, () => followResults(key, spec, draw, signal), signal);
}

export function watchCandles(key: string, interval: string, signal: AbortSignal): void {
  const history = new CandleHistory(key, interval);
  let outliers: Outlier[] = [];

  function draw(): void {
    if (signal.aborted) return;
    const { bars, hasOlder } = history;
    const isCut = !hasOlder && bars.length > 0 && bars[0].previousClose !== null;
    const note = `This key has no ${interval} candle. Prices outside trading hours make none.`;
    show(bars, outliers, note, isCut ? "Redis keeps no older candles: see --keep-candles." : "");
  }
  const isNearOldest = (): boolean => chart.visible(NEAR_BARS).at(0)?.start === history.bars.at(0)?.start;
  async function refresh(): Promise<void> {
    const [forming] = await Promise.all([get("keys/-/forming", { key }), history.refresh(chart.visible(NEAR_BARS))]);
    history.setForming(forming.candles[interval]);
    draw();
    // Also when there were none before, since a late trade may have put one there. The next round draws them.
    if (!signal.aborted && isNearOldest()) await history.readOlder();
  }

  // If this fails, so does the next refresh, which reports it.
  chart.onMove = () => void (history.hasOlder && isNearOldest() && history.readOlder().then(draw, () => {}));
  void repeat("candles", REFRESH_MS, refresh, signal);
  const keepOutliers = (results: Results): unknown => (outliers = results.outliers);
  void repeat("results", REFRESH_MS, () => followResults(key, undefined, keepOutliers, signal), signal);
}
