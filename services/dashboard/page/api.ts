// Sends requests to the dashboard.
import type { Answers, Failure } from "./answers.js";
import { LOST, report } from "./status.js";

export type Query = Record<string, string | number | undefined>;

const TIMEOUT_MS = 10_000;

/** Returns undefined for a 404, which the dashboard sends for an unknown key. */
export async function get<Path extends keyof Answers>(path: Path, query: Query = {}): Promise<Answers[Path]> {
  const given = Object.entries(query).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]]));
  let response: Response, text: string;
  try {
    response = await fetch(`api/${path}?${new URLSearchParams(given)}`, {
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    text = await response.text();
  } catch {
    throw new Error(LOST);
  }
  if (response.ok) {
    const body: unknown = JSON.parse(text);
    const more = response.headers.get("pricestream-more");
    return (more ? { items: body, more: more === "true" } : body) as Answers[Path];
  }
  if (response.status === 404) return undefined as Answers[Path];
  if (response.status === 401) throw new Error("This needs the token: add ?token=TOKEN to the address");
  // The dashboard's errors are JSON. Any other error comes from a proxy that cannot reach the dashboard.
  throw new Error(response.headers.get("content-type")?.includes("json") ? (JSON.parse(text) as Failure).error : LOST);
}

/** Repeats `work` until `signal` aborts, and pauses while the page is hidden. */
export async function repeat(
  part: string,
  intervalMs: number,
  work: () => unknown,
  signal?: AbortSignal,
): Promise<void> {
  while (!signal?.aborted) {
    if (document.hidden)
      await new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));
    if (signal?.aborted) return;
    let cause: string | undefined;
    try {
      await work();
    } catch (error) {
      cause = (error as Error).message;
    }
    if (!signal?.aborted) report(part, cause);
    await new Promise((resolve) => setTimeout(resolve, intervalMs));
  }
}
