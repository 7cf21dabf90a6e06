import { collectDefaultMetrics, Registry } from "prom-client";

/** prom-client's gauges whose names say that they are counters. Each has a twin, by type, with a right name. */
const MISNAMED = ["nodejs_active_handles_total", "nodejs_active_requests_total", "nodejs_active_resources_total"];

/** A registry that holds Node's own metrics. */
export function processRegistry(): Registry {
  const registry = new Registry();
  // At its default of 10 ms, sampling the event loop is most of an idle process's CPU.
  collectDefaultMetrics({ register: registry, prefix: "pricestream_", eventLoopMonitoringPrecision: 200 });
  for (const name of MISNAMED) registry.removeSingleMetric(`pricestream_${name}`);
  // prom-client would leave it out when `up` merges its threads' metrics with these.
  Object.assign(registry.getSingleMetric("pricestream_process_start_time_seconds")!, { aggregator: "first" });
  return registry;
}
