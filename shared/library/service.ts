import type { Registry } from "prom-client";
import { serveStatus } from "../process/http/status-server.js";
import { createLog } from "../process/log.js";
import { processRegistry } from "../process/process-metrics.js";
import { stopSignal } from "../process/stop-signal.js";
import { untilAborted } from "../process/waiting/pause.js";
import type { Running } from "./running.js";
import type { RunOptions } from "./start-options.js";

/** How long the program has for its own cleaning up, if something else keeps the process alive. */
const EXIT_AFTER_MS = 2000;

/** Starts an instance as the work of this process: a signal stops it, and the process ends with it. */
export async function runService(
  start: (registry: Registry) => Promise<Running>,
  options: RunOptions,
): Promise<Running> {
  const { port, host = "127.0.0.1", logLevel = "warn" } = options;
  const registry = processRegistry();
  const state: { running?: Running } = {};
  // First, so that a port that is taken stops it before it joins any group.
  const server = await serveStatus({
    port,
    host,
    // With no routes of its own, it logs little but its address.
    log: createLog(port === 0 && logLevel === "warn" ? "info" : logLevel),
    metrics: () => registry.metrics(),
    isReady: () => state.running?.isReady ?? false,
  });
  const running = (state.running = await start(registry).catch((error: unknown) => {
    server.close();
    throw error;
  }));
  const ended = new AbortController();
  const signalled = stopSignal(ended.signal);
  void untilAborted(signalled).then(() => running.stop().catch(() => {}));
  void running.ended.then((failure) => {
    server.close();
    if (failure) process.exitCode = 1;
    if (failure || signalled.aborted) setTimeout(() => process.exit(), EXIT_AFTER_MS).unref();
    else ended.abort();
  });
  return running;
}
