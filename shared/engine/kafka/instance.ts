import type { KafkaConfig } from "../../clients/kafka/kafka-config.js";
import type { Log } from "../../process/log.js";
import type { StageMetrics } from "./stage-metrics.js";
import type { RedisConfig } from "../../clients/redis/redis-config.js";
import type { Stage } from "../stage/stage.js";
import type { Count } from "../task/tallies.js";
import type { Topology } from "./topology.js";
import type { TransactionSize } from "./commit/transaction-size.js";

export interface Servers {
  readonly kafka: KafkaConfig;
  readonly redis: RedisConfig;
}

/** One running copy of a stage: what lasts through all its rebalances and recoveries. */
export interface Instance {
  readonly topology: Topology;
  readonly stage: Stage;
  readonly servers: Servers;
  readonly log: Log;
  readonly metrics: StageMetrics;
  readonly transactionSize: TransactionSize;
  /** By topic, the length of a record that Kafka refused. */
  readonly refusedBytes: Map<string, number>;
  /** The counts of a commit whose answer has not come. If a position turns out to carry its id, they count. */
  inDoubt?: { readonly commit: string; readonly counts: readonly Count[] };
}
