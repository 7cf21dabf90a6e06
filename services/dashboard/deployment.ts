import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import type { StageHealth } from "../../shared/engine/kafka/admin/health.js";
import type { Servers } from "../../shared/engine/kafka/instance.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";
import type { StatsSource } from "./key-states.js";

/** What the dashboard must know of the pipeline's settings. */
export interface Deployment {
  readonly topology: Topology;
  readonly stats: StatsSource;
  /** The window specs and the candles' intervals, as they were typed. */
  readonly windows: readonly string[];
  readonly candles: readonly string[];
  /** A name such as America/New_York, or an offset such as +02:00. Null without candles. */
  readonly marketZone: string | null;
}

export interface DashboardOptions {
  readonly servers: Servers;
  /** From the dashboard's own settings. It is used until `deployed` has given an answer. */
  readonly assumed: Deployment;
  /** Asks Kafka what the pipeline really uses. */
  readonly deployed?: (cluster: Cluster) => Promise<Deployment>;
  /** Undefined if the views never ran. */
  viewsHealth(cluster: Cluster, topology: Topology): Promise<StageHealth | undefined>;
}
