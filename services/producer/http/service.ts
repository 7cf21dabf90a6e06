import { Counter } from "prom-client";
import { serveStatus, type StatusOptions } from "../../../shared/process/http/status-server.js";
import { processRegistry } from "../../../shared/process/process-metrics.js";
import { pause, untilAborted } from "../../../shared/process/waiting/pause.js";
import { EventsEndpoint } from "./events.js";
import { PublishQueue } from "./queue.js";
import type { Publisher } from "../publish.js";
import type { InputOptions } from "../files/read-input.js";

const DRAIN_MS = 5000;

export type HttpOptions = Omit<StatusOptions, "metrics" | "isReady" | "routes"> &
  Omit<InputOptions, "say" | "onReject">;

/** Serves `POST /events` until `stop` aborts or Kafka fails permanently. Then it answers the open requests. */
export async function serveEvents(
  open: () => Promise<Publisher>,
  options: HttpOptions,
  stop: AbortSignal,
): Promise<void> {
  const registry = processRegistry();
  const requests = new Counter({
    name: "pricestream_http_requests_total",
    help: "Number of requests to /events, by HTTP status code.",
    labelNames: ["code"],
    registers: [registry],
  });
  requests.inc({ code: 200 }, 0);
  const queue = new PublishQueue(await open(), open, options.log, stop);
  const endpoint = new EventsEndpoint(queue, options, (code) => requests.inc({ code }));
  const server = await serveStatus({
    ...options,
    routes: endpoint.routes,
    metrics: () => registry.metrics(),
    isReady: () => queue.ready,
  });
  await Promise.race([stop, queue.failed.signal].map(untilAborted));
  const drained = new AbortController();
  void endpoint.drain().then(() => drained.abort());
  await pause(DRAIN_MS, drained.signal);
  server.close();
  queue.failed.signal.throwIfAborted();
}
