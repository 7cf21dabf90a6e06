import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import { healthOf, type StageHealth } from "../../shared/engine/kafka/admin/health.js";
import type { DashboardOptions, Deployment } from "./deployment.js";
import type { OnDemand } from "./on-demand.js";
import { PriceFlow } from "./price-flow.js";
import { Recent } from "./recent.js";

const SETTINGS_AGE_MS = 2000;
const SETTINGS_WAIT_MS = 2000;
const HEALTH_AGE_MS = 500;

export interface Health {
  /** How long no price has come through. Null if none ever has. */
  readonly quietSeconds: number | null;
  readonly stages: StageHealth[];
}

/** What Kafka says of the pipeline's settings and health. All clients share the answers. */
export class PipelineWatch {
  readonly health: Recent<Health>;
  readonly views: Recent<StageHealth | undefined>;
  private readonly deployed: Recent<Deployment> | undefined;

  constructor(
    private readonly options: DashboardOptions,
    kafka: OnDemand<Cluster>,
  ) {
    const { assumed, deployed } = options;
    const flow = new PriceFlow(assumed.topology.topic("changes"));
    const recent = <T>(maxAgeMs: number, read: (cluster: Cluster, now: Deployment) => Promise<T>): Recent<T> =>
      new Recent(() => kafka.use(async (cluster) => read(cluster, await this.deployment())), maxAgeMs);
    this.deployed = deployed && new Recent(() => kafka.use(deployed), SETTINGS_AGE_MS);
    this.views = recent(HEALTH_AGE_MS, (cluster, { topology }) => options.viewsHealth(cluster, topology));
    this.health = recent(HEALTH_AGE_MS, async (cluster, { topology }) => {
      const [stages, views] = await Promise.all([healthOf(cluster, topology), this.views.get()]);
      return { quietSeconds: await flow.quietSeconds(cluster), stages: views ? [...stages, views] : stages };
    });
  }

  /** Never fails, so that what is in Redis can be read while Kafka is down. */
  async deployment(): Promise<Deployment> {
    return (await this.deployed?.orLast(SETTINGS_WAIT_MS)) ?? this.options.assumed;
  }

  /** Fails if Kafka cannot say. */
  async confirmedDeployment(): Promise<Deployment> {
    return (await this.deployed?.get()) ?? this.options.assumed;
  }
}
