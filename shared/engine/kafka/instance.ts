import type { KafkaConfig } from "../../clients/kafka/kafka-config.js";
import type { Log } from "../../process/log.js";
import type { StageMetrics } from "./stage-metrics.js";
import type { StateMetrics } from "./state-metrics.js";
import type { RedisConfig } from "../../clients/redis/redis-config.js";
import type { Stage } from "../stage/stage.js";
import type { Count } from "../task/tallies.js";
import type { Topology } from "./topology.js";
import type { TransactionSize } from "./commit/transaction-size.js";

export interface Servers {
  readonly kafka: KafkaConfig;
  readonly redis: RedisConfig;
}

/** One running copy of a stage. It holds what must survive rebalances and recoveries. */
export interface Instance {
  readonly topology: Topology;
  readonly stage: Stage;
  readonly servers: Servers;
  readonly log: Log;
  readonly metrics: StageMetrics;
  readonly stateMetrics: StateMetrics;
  readonly transactionSize: TransactionSize;
  /** By topic, the length of a record that Kafka refused. */
  readonly refusedBytes: Map<string, number>;
  /** By kind, when an operator last had a warning. */
  readonly warnedAt: Map<string, number>;
  /** A commit that Kafka has not confirmed. Its counts are added to the metrics if a restored position has its id. */
  inDoubt?: { readonly commit: string; readonly counts: readonly Count[] };
}
