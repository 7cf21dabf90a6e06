import { Counter, type Gauge, Histogram, type Registry } from "prom-client";
import { gaugeIn } from "../../process/metrics.js";
import type { Count } from "../task/tallies.js";
import type { StageTime } from "./stage-time.js";

const SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 120];

type Metric = Counter | Histogram;
type MetricClass<M> = new (config: { name: string; help: string; labelNames: string[]; registers: Registry[] }) => M;

/** One stage's metrics. Several stages may share a registry. */
export class StageMetrics {
  readonly abortedTransactions: Counter.Internal;
  readonly rebalances: Counter.Internal;
  readonly restores: Counter.Internal;
  readonly redisErrors: Counter.Internal;
  readonly lostOffsets: Counter.Internal;
  readonly cacheLookups: Counter.Internal;
  readonly cacheMisses: Counter.Internal;
  readonly commits: Counter.Internal;
  readonly restoreRemaining: Gauge.Internal<string>;
  readonly batchSeconds: Histogram.Internal<string>;
  readonly commitSeconds: Histogram.Internal<string>;
  readonly delaySeconds: Histogram.Internal<string>;
  private readonly lag: Gauge;
  private readonly watermark: Gauge;
  private readonly waiting: Gauge.Internal<string>;

  constructor(
    private readonly registry: Registry,
    private readonly stage: string,
  ) {
    const counter = (name: string, help: string): Counter.Internal => {
      const metric = this.metric(Counter, name, help, ["stage"]).labels(stage);
      metric.inc(0);
      return metric;
    };
    const gauge = (name: string, help: string): Gauge.Internal<string> => {
      const metric = gaugeIn(registry, name, help, ["stage"]).labels(stage);
      metric.set(0);
      return metric;
    };
    const histogram = (name: string, help: string): Histogram.Internal<string> => {
      const metric = this.metric(Histogram, name, help, ["stage"], { buckets: SECONDS });
      metric.zero({ stage });
      return metric.labels(stage);
    };

    this.commits = counter("commits_total", "Transactions committed.");
    this.abortedTransactions = counter(
      "aborted_transactions_total",
      "Transactions that were aborted. Their work is done again.",
    );
    this.rebalances = counter("rebalances_total", "Number of rebalances.");
    this.restores = counter("restores_total", "Partitions whose state was replayed from the changelog.");
    this.redisErrors = counter("redis_errors_total", "Failures of Redis, and states found missing or stale there.");
    this.lostOffsets = counter("lost_input_offsets_total", "Input offsets that Kafka deleted before they were read.");
    this.cacheLookups = counter("cache_lookups_total", "Reads of state.");
    this.cacheMisses = counter("cache_misses_total", "Reads of state that had to go to Redis.");
    this.restoreRemaining = gauge("restore_remaining_offsets", "Changelog offsets left in the running restore.");
    this.batchSeconds = histogram("batch_duration_seconds", "Time to process one batch of input.");
    this.commitSeconds = histogram("commit_duration_seconds", "Time to commit one transaction.");
    this.delaySeconds = histogram(
      "delay_seconds",
      "Time from when a commit's oldest input was published until the commit.",
    );
    this.lag = gaugeIn(registry, "consumer_lag_offsets", "Offsets not yet committed.", ["stage", "partition"]);
    this.waiting = gauge("waiting_values", "Values that wait for other partitions, or for open windows upstream.");
    this.watermark = gaugeIn(
      registry,
      "watermark_timestamp_seconds",
      "Event time of the earliest value that waits, or else of the newest that was read.",
      ["stage"],
      "min",
    );
  }

  /** Undefined when the instance gives up its partitions. */
  setTime(time: StageTime | undefined): void {
    this.waiting.set(time?.waiting ?? 0);
    if (!time || time.watermark === null) this.watermark.remove(this.stage);
    else this.watermark.labels(this.stage).set(time.watermark / 1000);
  }

  setLag(partition: number, offsets: number | undefined): void {
    if (offsets === undefined) this.lag.remove(this.stage, String(partition));
    else this.lag.labels(this.stage, String(partition)).set(offsets);
  }

  add(counts: readonly Count[]): void {
    for (const { counter, labelValue, count } of counts) {
      this.metric(Counter, counter.name, counter.help, [counter.label]).labels(labelValue).inc(count);
    }
  }

  private metric<M extends Metric>(
    kind: MetricClass<M>,
    suffix: string,
    help: string,
    labelNames: string[],
    more = {},
  ): M {
    const name = `pricestream_${suffix}`;
    const known = this.registry.getSingleMetric(name) as M | undefined;
    return known ?? new kind({ name, help, labelNames, registers: [this.registry], ...more });
  }
}
