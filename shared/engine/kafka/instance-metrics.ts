import type { Registry } from "prom-client";
import { Cluster } from "../../clients/kafka/cluster.js";
import type { KafkaConfig } from "../../clients/kafka/kafka-config.js";
import { gaugeIn, onScrape } from "../../process/metrics.js";
import { within } from "../../process/waiting/deadline.js";
import { GroupLag } from "./admin/group-lag.js";

/** How long a scrape waits for Kafka. */
const PATIENCE_MS = 2000;

export interface Reader {
  readonly stage: string;
  readonly group: string;
  readonly topics: readonly string[];
}

/**
 * Says that an instance runs, whether it is ready, and how far its whole group is behind. The lag is asked of Kafka at
 * each scrape, on connections of its own, so it does not depend on the work that may be stuck.
 */
export class InstanceMetrics {
  readonly setReady: (ready: boolean) => void;
  private readonly cluster: Cluster;
  private readonly groupLag: GroupLag;
  /** When the oldest input arrived that waited at the last look, or else when Kafka stopped answering. */
  private waitingSince: number | undefined;

  constructor(registry: Registry, kafka: KafkaConfig, { stage, group, topics }: Reader) {
    this.cluster = new Cluster(kafka, { retryForMs: PATIENCE_MS });
    this.groupLag = new GroupLag(this.cluster, group, topics);
    gaugeIn(registry, "running_instances", "Instances that are running, ready or not.", ["stage"]).labels(stage).set(1);
    const ready = gaugeIn(registry, "ready_instances", "Instances that hold their state and can work.", ["stage"]);
    this.setReady = (isReady) => ready.labels(stage).set(Number(isReady));
    this.setReady(false);
    const help = "How long the oldest input that the stage has not committed has waited.";
    const lag = gaugeIn(registry, "lag_seconds", help, ["stage"], "max");
    onScrape(lag, async () => {
      if (this.cluster.closed) lag.remove(stage);
      else lag.labels(stage).set(await this.lagSeconds());
    });
  }

  close(): void {
    this.cluster.close();
  }

  private async lagSeconds(): Promise<number> {
    const askedAt = Date.now();
    try {
      const { lagSeconds } = await within(PATIENCE_MS, this.groupLag.measure());
      this.waitingSince = lagSeconds > 0 ? Date.now() - lagSeconds * 1000 : undefined;
      return lagSeconds;
    } catch {
      // Input may be waiting where we cannot see it. The instance's own work reports the cause.
      return (Date.now() - (this.waitingSince ??= askedAt)) / 1000;
    }
  }
}
