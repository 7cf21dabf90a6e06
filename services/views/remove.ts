import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import { deleteGroup } from "../../shared/clients/kafka/groups.js";
import { RedisClient } from "../../shared/clients/redis/redis-client.js";
import type { RedisConfig } from "../../shared/clients/redis/redis-config.js";
import type { Topology } from "../../shared/engine/kafka/topology.js";
import { ViewNames } from "../../shared/prices/messages/views.js";
import { viewsReader } from "./result-topics.js";

/** Removes the views and their group. Without `cluster` or `config`, it leaves that server alone. */
export async function removeViews(
  cluster: Cluster | undefined,
  config: RedisConfig | undefined,
  topology: Topology,
): Promise<void> {
  if (cluster) await deleteGroup(cluster, viewsReader(topology).group);
  if (!config) return;
  const { root, stamp } = new ViewNames(topology.prefix);
  const redis = await RedisClient.connect(config);
  try {
    // The stamps go last. While they remain, the next start sees that the views are of other topics.
    for (const start of [root, stamp]) for await (const keys of redis.scan(`${start}*`)) await redis.remove(keys);
  } finally {
    redis.close();
  }
}
