import { type Aggregator, Gauge, type Registry } from "prom-client";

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

/** Calls `update` whenever the gauge is read. prom-client takes only one such function, but stages share a gauge. */
export function onScrape(gauge: Gauge, update: () => Promise<void> | void): void {
  const earlier = (gauge as { collect?: () => Promise<unknown> }).collect;
  Object.assign(gauge, { collect: () => Promise.all([earlier?.(), update()]) });
}
