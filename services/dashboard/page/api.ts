// Sends requests to the dashboard, and shows the state of the connection.
import type { Answers, Failure } from "./answers.js";
import { byId } from "./table.js";

export type Query = Record<string, string>;

const TIMEOUT_MS = 10_000;
const LOST = "The connection to the dashboard is lost.";

/** The current error message of each part of the page that is failing. */
const troubles = new Map<string, string>();

/** Shows why a part of the page is failing. Without a cause, clears the error of that part. */
export function report(part: string, cause?: string): void {
  if (cause) troubles.set(part, cause);
  else troubles.delete(part);
  const causes = [...troubles.values()];
  const isLost = causes.includes(LOST);
  const state = isLost ? "Connection lost" : causes.length > 0 ? "Not up to date" : "Live";
  const banner = causes.length > 0 ? `${isLost ? LOST : causes[0].replace(/\.?$/, ".")} Trying again…` : "";
  const [connection, trouble] = ["connection", "trouble"].map(byId);
  // Set the text only when it changes, because a screen reader reads it aloud every time it is set.
  if (connection.textContent !== state) connection.textContent = state;
  if (trouble.textContent !== banner) trouble.textContent = banner;
  connection.className = banner ? "down" : "up";
  trouble.hidden = !banner;
}

/** Returns undefined for a 404, which the dashboard sends for an unknown key. */
export async function get<Path extends keyof Answers>(path: Path, query: Query = {}): Promise<Answers[Path]> {
  let response: Response, text: string;
  try {
    response = await fetch(`api/${path}?${new URLSearchParams(query)}`, {
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    text = await response.text();
  } catch {
    throw new Error(LOST);
  }
  if (response.ok) return JSON.parse(text) as Answers[Path];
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
