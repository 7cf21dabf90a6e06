import type { Outlier, StreamEvents, WindowResult } from "./answers.js";
import { get } from "./api.js";
import { report } from "./status.js";

const KEPT = 300;
/** The stream counts as broken after three missed heartbeats. */
const SILENCE_MS = 15_000;
const REDRAW_MS = 100;

export interface Results {
  readonly windows: WindowResult[];
  readonly outliers: Outlier[];
  /** Whether there may be older windows. */
  readonly more: boolean;
}

/**
 * Calls `show` with a key's history, and again when new results arrive. Resolves when `signal` aborts or the page is
 * hidden, and rejects when the stream fails. The history is read after the stream opens, so that no result is missed.
 * Without a `spec`, it takes only outliers.
 */
export function followResults(
  key: string,
  spec: string | undefined,
  show: (results: Results) => void,
  signal: AbortSignal,
): Promise<unknown> {
  const source = new EventSource(`api/stream?${new URLSearchParams({ key })}`);
  const ended = new AbortController();
  const [windows, outliers] = [new Map<number, WindowResult>(), new Map<string, Outlier>()];
  let silence: number | undefined, redraw: number | undefined;
  let hasPast = false;
  let more = false;

  const addWindow = (each: WindowResult): unknown => each.window === spec && windows.set(each.end, each);
  const addOutlier = (each: Outlier): unknown => outliers.set(`${each.time} ${each.price}`, each);
  function draw(): void {
    redraw = undefined;
    more ||= windows.size > KEPT;
    const results = { windows: keepNewest(windows, "end"), outliers: keepNewest(outliers, "time"), more };
    if (hasPast && !ended.signal.aborted) show(results);
  }
  async function readPast(): Promise<void> {
    const query = { key, window: spec, limit: KEPT };
    const [pastWindows, pastOutliers] = await Promise.all([
      spec ? get("keys/-/windows", query) : { items: [], more: false },
      get("keys/-/outliers", query),
    ]);
    if (ended.signal.aborted) return;
    more ||= pastWindows.more;
    pastWindows.items.forEach(addWindow);
    pastOutliers.items.forEach(addOutlier);
    hasPast = true;
    report("results");
    draw();
  }

  function onEvent<Name extends keyof StreamEvents>(name: Name, take: (data: StreamEvents[Name]) => void): void {
    source.addEventListener(name, ({ data }: MessageEvent<string>) => take(JSON.parse(data) as StreamEvents[Name]));
  }
  function onResult<Name extends "window" | "outlier">(name: Name, add: (result: StreamEvents[Name]) => void): void {
    onEvent(name, (result) => {
      add(result);
      redraw ??= setTimeout(draw, REDRAW_MS);
    });
  }

  return new Promise((resolve, reject) => {
    const broken = (): void => reject(new Error("The live results were interrupted"));
    const expectHeartbeat = (): void => {
      clearTimeout(silence);
      silence = setTimeout(broken, SILENCE_MS);
    };
    onResult("window", addWindow);
    onResult("outlier", addOutlier);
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

/** Keeps only the newest entries, and returns them from oldest to newest. */
function keepNewest<Field extends string, Result extends Record<Field, number>>(
  results: Map<unknown, Result>,
  timeField: Field,
): Result[] {
  const entries = [...results].sort(([, a], [, b]) => a[timeField] - b[timeField]);
  for (const [id] of entries.splice(0, entries.length - KEPT)) results.delete(id);
  return entries.map(([, result]) => result);
}
