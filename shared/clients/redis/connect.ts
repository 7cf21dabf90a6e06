import { Cluster, type ClusterNode, type Redis } from "ioredis";
import { Failure } from "../../process/errors.js";
import { type Address, addressText } from "../kafka/kafka-config.js";
import { CONNECT_TIMEOUT_MS, open, openNode, optionsOf } from "./open.js";
import type { RedisConfig } from "./redis-config.js";
import { RedisError } from "./redis-errors.js";
import { connectToMaster, refuseSentinel } from "./sentinel.js";

export { COMMAND_TIMEOUT_MS } from "./open.js";

/**
 * The last known nodes of each cluster. They are kept because the nodes that REDIS_URL names may be the ones that die.
 */
const clusterNodes = new WeakMap<RedisConfig, ClusterNode[]>();

export function nameOfRedis({ addresses, sentinel }: RedisConfig): string {
  return sentinel ? `Redis master "${sentinel.master}"` : `Redis at ${addresses.map(addressText).join(",")}`;
}

/** Connects to one Redis, to a cluster, or to the master that sentinels name. `name` is used in error messages. */
export async function connectToRedis(config: RedisConfig, name: string): Promise<Redis | Cluster> {
  if (config.sentinel) return connectToMaster(config, config.sentinel, name);
  const known = clusterNodes.get(config);
  if (known) return connectToCluster(config, [...config.addresses, ...known], name);

  const { redis, address } = await openFirst(config);
  const isCluster = await isInCluster(redis);
  if (!isCluster && config.addresses.length === 1) return redis;
  redis.disconnect();
  if (isCluster) return connectToCluster(config, [address], name);
  throw new Failure(`REDIS_URL has several addresses, but Redis at ${addressText(address)} is not in a cluster`);
}

async function openFirst(config: RedisConfig): Promise<{ redis: Redis; address: Address }> {
  const problems: string[] = [];
  for (const address of config.addresses) {
    try {
      const name = `Redis at ${addressText(address)}`;
      return {
        redis: await openNode(config, address, { name }, (redis) => refuseSentinel(redis, config, name)),
        address,
      };
    } catch (error) {
      if (!(error instanceof RedisError)) throw error;
      problems.push(error.message);
    }
  }
  throw new RedisError(problems.join("; "));
}

function isInCluster(redis: Redis): Promise<boolean> {
  return redis
    .info("cluster")
    .then((info) => info.includes("cluster_enabled:1"))
    .catch(() => redis.cluster("SLOTS").then(() => true))
    .catch(() => false);
}

async function connectToCluster(config: RedisConfig, seeds: ClusterNode[], name: string): Promise<Cluster> {
  const cluster = new Cluster(seeds, {
    redisOptions: optionsOf(config, config.addresses[0].host),
    lazyConnect: true,
    // The ready check needs CLUSTER INFO. A cluster that is down refuses our commands anyway.
    enableReadyCheck: false,
    clusterRetryStrategy: () => null,
    slotsRefreshTimeout: CONNECT_TIMEOUT_MS,
    // Keep the host name, because the certificate names the host and not its IP address.
    dnsLookup: (address, found) => found(null, address),
  });
  await open(cluster, config, { name });
  clusterNodes.set(
    config,
    cluster.nodes().map((node) => ({ host: node.options.host, port: node.options.port })),
  );
  return cluster;
}
