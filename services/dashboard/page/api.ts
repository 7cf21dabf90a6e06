// Asks the dashboard, and shows whether it answers.
const TIMEOUT_MS = 10_000;
const LOST = "The connection to the dashboard is lost.";

/** The cause of each failure that lasts, by the part of the page that met it. */
const troubles = new Map();

export function report(part, cause) {
  if (cause) troubles.set(part, cause);
  else troubles.delete(part);
  const causes = [...troubles.values()];
  const isLost = causes.includes(LOST);
  const state = isLost ? "Connection lost" : causes.length > 0 ? "Not up to date" : "Live";
  const banner = causes.length > 0 ? `${isLost ? LOST : causes[0].replace(/\.?$/, ".")} Trying again…` : "";
  const [connection, trouble] = ["connection", "trouble"].map((id) => document.getElementById(id));
  // A screen reader speaks at every assignment.
  if (connection.textContent !== state) connection.textContent = state;
  if (trouble.textContent !== banner) trouble.textContent = banner;
  connection.className = banner ? "down" : "up";
  trouble.hidden = !banner;
}

/** Undefined for a 404. */
export async function get(path, parameters = {}) {
  let response, text;
  try {
    response = await fetch(`api/${path}?${new URLSearchParams(parameters)}`, {
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    text = await response.text();
  } catch {
    throw new Error(LOST);
  }
  if (response.ok) return JSON.parse(text);
  if (response.status === 404) return undefined;
  if (response.status === 401) throw new Error("This needs the token: add ?token=TOKEN to the address");
  // Anything else comes from a proxy that cannot reach the dashboard.
  throw new Error(response.headers.get("content-type")?.includes("json") ? JSON.parse(text).error : LOST);
}

/** The key goes in the query, since a browser would rewrite the path for `..`. */
export function getOfKey(key, result, parameters) {
  return get(`keys/-${result ? `/${result}` : ""}`, { key, ...parameters });
}

/** Repeats `work` until `signal` aborts, and rests while the page is out of sight. */
export async function repeat(part, intervalMs, work, signal) {
  while (!signal?.aborted) {
    if (document.hidden)
      await new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));
    if (signal?.aborted) return;
    let cause;
    try {
      await work();
    } catch (error) {
      cause = error.message;
    }
    if (!signal?.aborted) report(part, cause);
    await new Promise((resolve) => setTimeout(resolve, intervalMs));
  }
}
