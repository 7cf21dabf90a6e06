import { collectDefaultMetrics, Registry } from "prom-client";

/** prom-client gauges that are named like counters. Each has a correctly named twin, with a label for the type. */
const MISNAMED = ["nodejs_active_handles_total", "nodejs_active_requests_total", "nodejs_active_resources_total"];

/** A registry that holds Node's own metrics. */
export function processRegistry(): Registry {
  const registry = new Registry();
  // With the default of 10 ms, sampling the event loop uses most of an idle process's CPU time.
  collectDefaultMetrics({ register: registry, prefix: "pricestream_", eventLoopMonitoringPrecision: 200 });
  for (const name of MISNAMED) registry.removeSingleMetric(`pricestream_${name}`);
  // Without this, prom-client drops the start time when `up` merges its threads' metrics with these.
  Object.assign(registry.getSingleMetric("pricestream_process_start_time_seconds")!, { aggregator: "first" });
  return registry;
}
