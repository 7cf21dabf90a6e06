import { Failure, messageOf } from "../../shared/errors/errors.js";
import { Cluster } from "../../shared/kafka/cluster.js";
import { BrokerError, ConnectionError } from "../../shared/kafka/protocol/error-codes.js";
import { checkReachable } from "../../shared/kafka/topics.js";
import type { RedisClient } from "../../shared/redis/redis-client.js";
import { RedisError } from "../../shared/redis/redis-config.js";
import { type ServerSettings, serversOf } from "./settings/server-settings.js";

/** For a command that gives up when Kafka stays out of reach, and says so without a stack trace. */
export async function withKafka<T>(settings: ServerSettings, use: (cluster: Cluster) => Promise<T>): Promise<T> {
  const { kafka } = serversOf(settings);
  await checkReachable(kafka);
  try {
    return await Cluster.during(kafka, use);
  } catch (error) {
    const isServers = [ConnectionError, BrokerError, RedisError].some((kind) => error instanceof kind);
    throw isServers ? new Failure(messageOf(error)) : error;
  }
}

export function withKafkaAndRedis<T>(
  settings: ServerSettings,
  use: (cluster: Cluster, redis: RedisClient) => Promise<T>,
): Promise<T> {
  return withKafka(settings, async (cluster) => {
    // Loaded here, because most short commands need no Redis.
    const { RedisClient } = await import("../../shared/redis/redis-client.js");
    const redis = await RedisClient.connect(serversOf(settings).redis);
    return use(cluster, redis).finally(() => redis.close());
  });
}
