import { Failure } from "../../shared/process/errors.js";
import type { Cluster } from "../../shared/clients/kafka/cluster.js";
import { withCluster } from "../../shared/clients/kafka/reachable.js";
import type { RedisClient } from "../../shared/clients/redis/redis-client.js";
import { RedisError } from "../../shared/clients/redis/redis-errors.js";
import { say } from "./display/output.js";
import { type ServerSettings, serversOf } from "./settings/server-settings.js";

/** For commands that give up when a server stays unreachable. A command with a log passes its own `warn`. */
export function withKafka<T>(settings: ServerSettings, use: (cluster: Cluster) => Promise<T>, warn = say): Promise<T> {
  return withCluster(serversOf(settings).kafka, warn, use).catch((error: unknown) => {
    throw error instanceof RedisError ? new Failure(error.message) : error;
  });
}

export function withKafkaAndRedis<T>(
  settings: ServerSettings,
  use: (cluster: Cluster, redis: RedisClient) => Promise<T>,
): Promise<T> {
  return withKafka(settings, async (cluster) => {
    // Loaded here, because most short commands need no Redis.
    const { RedisClient } = await import("../../shared/clients/redis/redis-client.js");
    const redis = await RedisClient.connect(serversOf(settings).redis);
    return use(cluster, redis).finally(() => redis.close());
  });
}
