import { isIP } from "node:net";
import { Cluster, type ClusterNode, Redis, type RedisOptions } from "ioredis";
import { certificateAdvice } from "../certificate-advice.js";
import { Failure, messageOf } from "../../process/errors.js";
import { within } from "../../process/waiting/deadline.js";
import type { RedisConfig } from "./redis-config.js";
import { redisError } from "./redis-errors.js";

const CONNECT_TIMEOUT_MS = 5000;
export const COMMAND_TIMEOUT_MS = 10_000;

/**
 * The last known nodes of each cluster. They are kept because the node that REDIS_URL names may be the one that dies.
 */
const clusterNodes = new WeakMap<RedisConfig, ClusterNode[]>();

export function nameOfRedis({ host, port }: RedisConfig): string {
  return `Redis at ${isIP(host) === 6 ? `[${host}]` : host}:${port}`;
}

/** Connects to one Redis, or to the cluster that it belongs to. `name` is used in error messages. */
export async function connectToRedis(config: RedisConfig, name: string): Promise<Redis | Cluster> {
  const { host, port, tls } = config;
  const options = {
    ...config,
    tls: tls && { ...tls, servername: isIP(host) ? undefined : host },
    protocol: 2,
    lazyConnect: true,
    // The ready check needs INFO, which a restricted user may not run. Our own PING fails while Redis is loading.
    enableReadyCheck: false,
    connectTimeout: CONNECT_TIMEOUT_MS,
    commandTimeout: COMMAND_TIMEOUT_MS,
    disconnectTimeout: 100,
    autoResendUnfulfilledCommands: false,
  } satisfies RedisOptions;
  if (!clusterNodes.has(config)) {
    const single = await open(new Redis({ ...options, retryStrategy: () => null }), name, config);
    if (!(await isInCluster(single))) return single;
    single.disconnect();
  }
  const cluster = new Cluster([{ host, port }, ...(clusterNodes.get(config) ?? [])], {
    redisOptions: { ...options, host: undefined, port: undefined } as RedisOptions,
    lazyConnect: true,
    // The ready check needs CLUSTER INFO. A cluster that is down refuses our commands anyway.
    enableReadyCheck: false,
    clusterRetryStrategy: () => null,
    slotsRefreshTimeout: CONNECT_TIMEOUT_MS,
    // Keep the host name, because the certificate names the host and not its IP address.
    dnsLookup: (address, found) => found(null, address),
  });
  await open(cluster, name, config);
  clusterNodes.set(
    config,
    cluster.nodes().map((node) => ({ host: node.options.host, port: node.options.port })),
  );
  return cluster;
}

function isInCluster(redis: Redis): Promise<boolean> {
  return redis
    .info("cluster")
    .then((info) => info.includes("cluster_enabled:1"))
    .catch(() => redis.cluster("SLOTS").then(() => true))
    .catch(() => false);
}

/** ioredis's errors can hold the password among a command's arguments, so only their messages are passed on. */
async function open<R extends Redis | Cluster>(redis: R, name: string, config: RedisConfig): Promise<R> {
  let cause: unknown;
  redis.on("error", (error: unknown) => (cause ??= error));
  const greet = async (): Promise<void> => {
    await redis.connect();
    await redis.ping();
    // When the database cannot be selected, ioredis only emits an error, and goes on in database 0.
    if (config.db !== 0) await redis.select(config.db);
  };
  try {
    await within(CONNECT_TIMEOUT_MS + 1000, greet());
    return redis;
  } catch (error) {
    redis.disconnect();
    throw explained(messageOf(cause ?? error).trim(), name, config);
  }
}

function explained(message: string, name: string, { db, tls }: RedisConfig): Error {
  if (/WRONGPASS|invalid password/.test(message)) {
    return new Failure(`${name} refused the login: wrong user name or password in REDIS_URL`);
  }
  if (message.includes("NOAUTH")) return new Failure(`${name} wants a password: put it in REDIS_URL`);
  if (/DB index|SELECT is not allowed/.test(message))
    return new Failure(`${name} has no database ${db}: see REDIS_URL`);
  // If AUTH was renamed or disabled, Redis's error repeats the arguments, which include the password.
  if (/unknown command .auth/i.test(message)) return new Failure(`${name} takes no password: see REDIS_URL`);
  const silent = /no answer|ETIMEDOUT|ECONNRESET|EPIPE|is closed|disconnected|wrong version number/.test(message);
  const advice = tls
    ? ". It may want --redis-cert, or take no TLS on this port: then write redis://"
    : ". If the port takes TLS, write rediss://";
  return redisError(name, certificateAdvice(message, "redis") ?? message + (silent ? advice : ""));
}
