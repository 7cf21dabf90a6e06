import { getOfKey, report } from "./api.js";

const KEPT = 300;
/** Three heartbeats. */
const SILENCE_MS = 15_000;
const REDRAW_MS = 100;

/**
 * Calls `show(windows, outliers)` with a key's past, and again at every new result. It returns when `signal` aborts or
 * the page goes out of sight, and fails when the stream does. The past is read after the stream has opened, so that
 * nothing falls between the two.
 */
export function followCandles(key, spec, show, signal) {
  const source = new EventSource(`api/stream?${new URLSearchParams({ key })}`);
  const ended = new AbortController();
  const [windows, outliers] = [new Map(), new Map()];
  let silence, redraw;
  let hasPast = false;

  const addWindow = (each) => each.window === spec && windows.set(each.end, each);
  const addOutlier = (each) => outliers.set(`${each.time} ${each.price}`, each);
  function draw() {
    redraw = undefined;
    const shown = [keepNewest(windows, "end"), keepNewest(outliers, "time")];
    if (hasPast && !ended.signal.aborted) show(...shown);
  }
  async function readPast() {
    const asked = ["windows", "outliers"].map((result) => getOfKey(key, result, { window: spec, limit: KEPT }));
    const [pastWindows, pastOutliers] = await Promise.all(asked);
    if (ended.signal.aborted) return;
    pastWindows.forEach(addWindow);
    pastOutliers.forEach(addOutlier);
    hasPast = true;
    report("candles");
    draw();
  }

  return new Promise((resolve, reject) => {
    const broken = () => reject(new Error("The live candles were interrupted"));
    const onEvent = (name, take) => source.addEventListener(name, ({ data }) => take(JSON.parse(data)));
    const expectHeartbeat = () => {
      clearTimeout(silence);
      silence = setTimeout(broken, SILENCE_MS);
    };
    for (const [name, add] of Object.entries({ window: addWindow, outlier: addOutlier })) {
      onEvent(name, (result) => {
        add(result);
        redraw ??= setTimeout(draw, REDRAW_MS);
      });
    }
    onEvent("alive", expectHeartbeat);
    onEvent("failure", ({ error }) => reject(new Error(error)));
    source.onopen = () => readPast().catch(reject);
    source.onerror = broken;
    signal.addEventListener("abort", resolve, { signal: ended.signal });
    document.addEventListener("visibilitychange", resolve, { signal: ended.signal });
    expectHeartbeat();
  }).finally(() => {
    ended.abort();
    source.close();
    clearTimeout(silence);
  });
}

/** Drops all but the newest entries, and returns those in order. */
function keepNewest(results, timeField) {
  const entries = [...results].sort(([, a], [, b]) => a[timeField] - b[timeField]);
  for (const [id] of entries.splice(0, entries.length - KEPT)) results.delete(id);
  return entries.map(([, result]) => result);
}
