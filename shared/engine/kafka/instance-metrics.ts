import type { Registry } from "prom-client";
import { Cluster } from "../../clients/kafka/cluster.js";
import type { KafkaConfig } from "../../clients/kafka/kafka-config.js";
import { gaugeIn, onScrape } from "../../process/metrics.js";
import { GroupLag } from "./admin/group-lag.js";
import { committedIn, endsOf } from "./barrier.js";
import { decodeNote } from "./commit/position.js";

/** Long enough to find a leader that has moved. The next scrape tries again. */
const RETRY_FOR_MS = 500;

export interface Reader {
  readonly stage: string;
  readonly group: string;
  readonly topics: readonly string[];
  /** The topic, for a stage that reads a source. */
  readonly source?: string;
}

/**
 * Says that an instance runs, whether it is ready, and how its whole group is doing. Kafka is asked at each scrape, on
 * connections of its own, so the answers do not depend on the work that may be stuck.
 */
export class InstanceMetrics {
  readonly setReady: (ready: boolean) => void;
  private readonly cluster: Cluster;

  constructor(
    private readonly registry: Registry,
    kafka: KafkaConfig,
    private readonly reader: Reader,
  ) {
    const { stage, source } = reader;
    this.cluster = new Cluster(kafka, { retryForMs: RETRY_FOR_MS });
    gaugeIn(registry, "running_instances", "Instances that are running, ready or not.", ["stage"]).labels(stage).set(1);
    const ready = gaugeIn(registry, "ready_instances", "Instances that hold their state and can work.", ["stage"]);
    this.setReady = (isReady) => ready.labels(stage).set(Number(isReady));
    this.setReady(false);
    this.exportLag();
    if (source !== undefined) this.exportLastInput(source);
  }

  close(): void {
    this.cluster.close();
  }

  private exportLag(): void {
    const { stage, group, topics } = this.reader;
    const help = "How long the oldest input that the stage has not committed has waited.";
    const gauge = gaugeIn(this.registry, "lag_seconds", help, ["stage"], "max");
    const groupLag = new GroupLag(this.cluster, group, topics);
    let waitingSince: number | undefined;
    const measure = async (): Promise<void> => {
      // If Kafka does not answer, input may be waiting where we cannot see it.
      waitingSince ??= Date.now();
      const { lagSeconds } = await groupLag.measure();
      waitingSince = lagSeconds > 0 ? Date.now() - lagSeconds * 1000 : undefined;
      gauge.labels(stage).set(lagSeconds);
    };
    onScrape([gauge], measure, () => {
      if (this.cluster.closed) gauge.remove(stage);
      else gauge.labels(stage).set((Date.now() - waitingSince!) / 1000);
    });
  }

  /** From the notes with the group's offsets, so a restart does not make a dead feed look new. */
  private exportLastInput(source: string): void {
    const { cluster, registry } = this;
    const { stage, group } = this.reader;
    const [lastInput, newestEvent] = [
      ["last_input_timestamp_seconds", "When the stage last took input from its source, or 0 if it never has."],
      ["newest_event_timestamp_seconds", "The newest event time in the input that the stage has committed."],
    ].map(([name, help]) => gaugeIn(registry, name, help, ["stage"], "max"));
    onScrape([lastInput, newestEvent], async () => {
      const committed = await committedIn(cluster, group, await endsOf(cluster, source));
      const inputs = committed.flatMap(({ metadata }) => decodeNote(metadata)?.lastInput ?? []);
      const times = inputs.flatMap(({ newestEventTime }) => newestEventTime ?? []);
      lastInput.labels(stage).set(Math.max(0, ...inputs.map(({ at }) => at)) / 1000);
      if (times.length > 0) newestEvent.labels(stage).set(Math.max(...times) / 1000);
    });
  }
}
