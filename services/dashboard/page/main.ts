import { chosen, linkTo } from "./address.js";
import type { Pipeline } from "./answers.js";
import { get, repeat } from "./api.js";
import { clearChart, watchCandles, watchWindows } from "./chart-panel.js";
import { useZone } from "./clock.js";
import { watchKey } from "./key-panel.js";
import { watchHealth, watchOverview } from "./overview.js";
import { watchSearch } from "./search.js";
import { showStatus } from "./status.js";
import { byId, fill, setText } from "./table.js";

const REFRESH_MS = 2000;
const STATUS_MS = 500;

const picker = byId("spec") as HTMLSelectElement;
let pipeline: Pipeline | undefined;
let watching = new AbortController();

/** Beside candles, a window is named as one, since `1m` can be both. */
function intervalsOf({ candles, windows }: Pipeline): string[] {
  return [...candles, ...windows.map((spec) => (candles.length > 0 ? `${spec} window` : spec))];
}

function showChosen(): void {
  if (!pipeline) return;
  const { candles, input, prefix } = pipeline;
  const [key, wanted, intervals] = [chosen("key"), chosen("interval"), intervalsOf(pipeline)];
  const interval = [wanted, picker.value].find((each) => intervals.includes(each!)) ?? intervals[0];
  picker.value = interval;
  // A link to a key names no interval, so that it keeps the current one.
  if (key && !wanted) history.replaceState(null, "", linkTo(key, interval));

  watching.abort();
  const { signal } = (watching = new AbortController());
  watchKey(key, candles.length > 0, signal);
  const advice = `No events yet. Publish some to ${input}, or try “pricestream produce --simulate --prefix ${prefix}”.`;
  clearChart(key ? "Loading…" : advice);
  if (key && candles.includes(interval)) watchCandles(key, interval, signal);
  else if (key) watchWindows(key, interval.replace(" window", ""), signal);
}

/** Runs repeatedly, because the pipeline may be started later, or again with other settings. */
async function refreshPipeline(): Promise<void> {
  const current = await get("pipeline");
  if (JSON.stringify(current) === JSON.stringify(pipeline)) return;
  pipeline = current;
  setText(byId("prefix"), pipeline.prefix);
  setText(byId("zone"), `Times are in ${useZone(pipeline.marketZone)}.`);
  fill(picker, "option", intervalsOf(pipeline), setText);
  showChosen();
}

// A cookie has taken the token's place by now. The token should not be bookmarked or passed on with a link.
history.replaceState(null, "", location.pathname + location.hash);
addEventListener("hashchange", () => {
  showChosen();
  byId("key").scrollIntoView({ block: "nearest" });
});
picker.addEventListener("change", () => (location.hash = linkTo(chosen("key"), picker.value)));
void repeat("pipeline", REFRESH_MS, refreshPipeline);
setInterval(showStatus, STATUS_MS);
watchHealth(() => pipeline?.candles.length !== 0);
watchSearch();
watchOverview();
