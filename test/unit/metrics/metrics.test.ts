import { AggregatorRegistry, Registry } from "prom-client";
import { describe, expect, it } from "vitest";
import { METRIC_SETTINGS } from "../../../services/cli/settings/metric-settings.js";
import { readSettings } from "../../../services/cli/settings/setting.js";
import { ArrivalTimes } from "../../../shared/engine/kafka/admin/arrival-times.js";
import { StageMetrics } from "../../../shared/engine/kafka/stage-metrics.js";
import { gaugeIn, onScrape } from "../../../shared/process/metrics.js";

describe("the time at which a record arrived", () => {
  it("is its timestamp only if the looks allow that", () => {
    const arrivals = new ArrivalTimes();
    arrivals.see(5, 1000, 1010);
    arrivals.see(5, 2000, 2010);
    arrivals.see(9, 3000, 3010);
    expect([7, 5000, -1].map((timestamp) => arrivals.of({ offset: 4, timestamp }))).toEqual([7, 1010, 1010]);
    expect([2500, 1500, 5000].map((timestamp) => arrivals.of({ offset: 5, timestamp }))).toEqual([2500, 3010, 3010]);
  });

  it("stays exact for the oldest, and in order for the rest, however long a reader is stuck", () => {
    const arrivals = new ArrivalTimes();
    for (let look = 0; look <= 10_000; look++) arrivals.see(look, look * 1000, look * 1000);
    const times = Array.from({ length: 10_000 }, (_, offset) => arrivals.of({ offset, timestamp: -1 }));
    expect(times[0]).toBe(1000);
    expect(times).toEqual(times.toSorted((a, b) => a - b));
    expect(times.filter((time, offset) => time <= offset * 1000)).toEqual([]);
    expect(new Set(times).size).toBeLessThan(200);
  });
});

describe("a scrape", () => {
  it("updates gauges once, for each stage that shares them, and gives up on an update that hangs", async () => {
    const registry = new Registry();
    const gauges = ["a", "b"].map((name) => gaugeIn(registry, name, name, ["stage"]));
    let hangs = 0;
    onScrape(gauges, async () => gauges[0].labels("quick").inc());
    onScrape(
      gauges,
      () => new Promise(() => hangs++),
      () => gauges[1].labels("stuck").set(7),
    );
    await registry.metrics();
    const text = await registry.metrics();
    expect(text).toContain('pricestream_a{stage="quick"} 2\n');
    expect(text).toContain('pricestream_b{stage="stuck"} 7\n');
    expect(hangs).toBe(1);
  });

  it("does not add up the watermarks of several threads", async () => {
    const threads = [5000, 7000].map((watermark) => {
      const registry = new Registry();
      new StageMetrics(registry, "windower").setTime({ watermark, waiting: 1 });
      return registry.getMetricsAsJSON();
    });
    const text = await AggregatorRegistry.aggregate(await Promise.all(threads)).metrics();
    expect(text).toContain('pricestream_watermark_timestamp_seconds{stage="windower"} 5\n');
    expect(text).toContain('pricestream_waiting_values{stage="windower"} 2\n');
  });
});

it("takes 100 metric keys, and refuses more", () => {
  const read = (length: number) =>
    readSettings(METRIC_SETTINGS, new Map([["metricKey", Array.from({ length }, (_, i) => `K${i}`)]]));
  expect(read(100).metricKey).toHaveLength(100);
  expect(() => read(101)).toThrow("--metric-key: 101 keys were given, and at most 100 can be exported");
});
