import { collectDefaultMetrics, Counter, Registry } from "prom-client";
import { gaugeIn } from "./metrics.js";
import { version } from "./version.js";

/** prom-client gauges that are named like counters. Each has a correctly named twin, with a label for the type. */
const MISNAMED = ["nodejs_active_handles_total", "nodejs_active_requests_total", "nodejs_active_resources_total"];

export const REFUSED_REQUESTS = new Counter({
  name: "pricestream_http_refused_requests_total",
  help: "HTTP requests that were refused, by status code.",
  labelNames: ["code"],
  registers: [],
});
// Prometheus sees no rise in a series that starts above zero.
for (const code of [400, 401, 403, 413, 429, 503]) REFUSED_REQUESTS.inc({ code }, 0);

/** A registry that holds the metrics of the whole process. */
export function processRegistry(): Registry {
  const registry = new Registry();
  // With the default of 10 ms, sampling the event loop uses most of an idle process's CPU time.
  collectDefaultMetrics({ register: registry, prefix: "pricestream_", eventLoopMonitoringPrecision: 200 });
  for (const name of MISNAMED) registry.removeSingleMetric(`pricestream_${name}`);
  // Without this, prom-client drops the start time when `up` merges its threads' metrics with these.
  Object.assign(registry.getSingleMetric("pricestream_process_start_time_seconds")!, { aggregator: "first" });
  registry.registerMetric(REFUSED_REQUESTS);
  gaugeIn(registry, "build_info", "Always 1. The labels give the versions.", ["version", "node_version"])
    .labels(version(), process.versions.node)
    .set(1);
  return registry;
}
