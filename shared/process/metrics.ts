import { type Aggregator, Gauge, type Registry } from "prom-client";
import { within } from "./waiting/deadline.js";

/** How long a scrape waits for Kafka or Redis. Prometheus gives up after its scrape interval, which may be a second. */
const PATIENCE_MS = 800;

/**
 * Makes the gauge `pricestream_<suffix>`, unless the registry has it already. `aggregator` says how the values of
 * several threads become one.
 */
export function gaugeIn(
  registry: Registry,
  suffix: string,
  help: string,
  labelNames: string[],
  aggregator: Aggregator = "sum",
): Gauge {
  const name = `pricestream_${suffix}`;
  const known = registry.getSingleMetric(name) as Gauge | undefined;
  return known ?? new Gauge({ name, help, labelNames, aggregator, registers: [registry] });
}

/**
 * Calls `update` at each scrape, before the gauges are read. A scrape must be answered whatever else is stuck. So if
 * `update` fails or is overdue, the gauges keep their values, unless `otherwise` changes them.
 */
export function onScrape(gauges: readonly Gauge[], update: () => Promise<void>, otherwise = (): void => {}): void {
  let updating: Promise<void> | undefined;
  const updateOnce = (): Promise<void> => {
    updating ??= within(
      PATIENCE_MS,
      update().finally(() => (updating = undefined)),
    );
    return updating.catch(otherwise);
  };
  for (const gauge of gauges) {
    // prom-client takes one such function for each gauge, but several stages may share the gauge.
    const earlier = (gauge as { collect?: () => Promise<unknown> }).collect;
    Object.assign(gauge, { collect: () => Promise.all([earlier?.(), updateOnce()]) });
  }
}
