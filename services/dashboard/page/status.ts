// Says whether what the page shows is up to date, and if not, why.
import type { Health } from "./answers.js";
import { duration } from "./format.js";
import { byId, setText } from "./table.js";

export const LOST = "The connection to the dashboard is lost.";
/** Health is asked for every second, so this leaves time to show a stop within 10 s. */
const STALE_SECONDS = 5;

/** The parts of the page that are failing, each with the time of its first failure. */
const troubles = new Map<string, { cause: string; since: number }>();
let known: (Health & { at: number }) | undefined;

const secondsSince = (time: number): number => (performance.now() - time) / 1000;

/** Shows why a part of the page is failing. Without a cause, clears the error of that part. */
export function report(part: string, cause?: string): void {
  if (cause) troubles.set(part, { cause, since: troubles.get(part)?.since ?? performance.now() });
  else troubles.delete(part);
  showStatus();
}

export function reportHealth(health: Health): void {
  known = { ...health, at: performance.now() };
}

/** It goes by the page's own clock, so it also rises while the dashboard does not answer. */
function staleSeconds(): number {
  const quiet = known && known.quietSeconds !== null ? known.quietSeconds + secondsSince(known.at) : 0;
  return Math.max(quiet, ...[...troubles.values()].map(({ since }) => secondsSince(since)));
}

/** The most basic cause that is known. */
function causeOf(isStale: boolean): string | undefined {
  if (troubles.size > 0) return isLost() ? "Connection lost" : "Not up to date";
  if (!known) return "Connecting";
  if (secondsSince(known.at) >= STALE_SECONDS) return "No answer";
  const down = known.stages.filter(({ running }) => !running).map(({ stage }) => stage);
  if (down.length > 0) return `Down: ${down.join(", ")}`;
  const behind = known.stages.find(({ lagSeconds }) => lagSeconds >= STALE_SECONDS);
  if (behind) return `Behind by ${duration(behind.lagSeconds)}: ${behind.stage}`;
  if (known.quietSeconds === null) return "No prices yet";
  if (!isStale) return undefined;
  // Input that waits will soon be named as lag, and must not be taken for a silent feed meanwhile.
  const waiting = known.stages.find(({ lagSeconds }) => lagSeconds >= 1);
  return waiting ? `Behind by ${duration(waiting.lagSeconds)}: ${waiting.stage}` : "No new prices";
}

const isLost = (): boolean => [...troubles.values()].some(({ cause }) => cause === LOST);

export function showStatus(): void {
  const seconds = staleSeconds();
  const isStale = seconds >= STALE_SECONDS;
  const cause = causeOf(isStale);
  setText(
    byId("connection"),
    [isStale && `Stale for ${duration(seconds)}`, cause].filter(Boolean).join(" · ") || "Live",
  );
  byId("connection").className = cause ? "down" : "up";
  document.body.classList.toggle("stale", cause !== undefined);
  // A screen reader reads this aloud each time it changes, so it has no number that counts up.
  setText(byId("announcement"), isStale ? "Stale" : cause ? "Not live" : "Live");
  const [first] = troubles.values();
  setText(byId("trouble"), first ? `${isLost() ? LOST : first.cause.replace(/\.?$/, ".")} Trying again…` : "");
  byId("trouble").hidden = !first;
}
