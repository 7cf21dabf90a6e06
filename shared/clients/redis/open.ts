import { isIP } from "node:net";
import { checkServerIdentity, type ConnectionOptions } from "node:tls";
import { type Cluster, Redis, type RedisOptions } from "ioredis";
import { Failure, messageOf } from "../../process/errors.js";
import { within } from "../../process/waiting/deadline.js";
import { certificateAdvice } from "../certificate-advice.js";
import type { Address } from "../kafka/kafka-config.js";
import type { RedisConfig } from "./redis-config.js";
import { RedisError, redisError } from "./redis-errors.js";

export const CONNECT_TIMEOUT_MS = 5000;
export const COMMAND_TIMEOUT_MS = 10_000;

/** A server, as messages speak of it. */
export interface Target {
  readonly name: string;
  /** Where the user gives its password. */
  readonly loginPlace?: string;
  readonly timeoutMs?: number;
}

export function optionsOf(config: RedisConfig, host: string): Omit<RedisOptions, "replyMapping"> {
  const { db, username, password } = config;
  return {
    db,
    username,
    password,
    tls: tlsOf(config, host),
    protocol: 2,
    lazyConnect: true,
    // The ready check needs INFO, which a restricted user may not run. Our own PING fails while Redis is loading.
    enableReadyCheck: false,
    connectTimeout: CONNECT_TIMEOUT_MS,
    commandTimeout: COMMAND_TIMEOUT_MS,
    disconnectTimeout: 100,
    autoResendUnfulfilledCommands: false,
  };
}

/** Sentinels and cluster nodes mostly give each other's IP addresses. So a certificate may also name a host of the URL. */
function tlsOf({ tls, addresses }: RedisConfig, host: string): ConnectionOptions | undefined {
  return (
    tls && {
      ...tls,
      servername: isIP(host) ? undefined : host,
      checkServerIdentity: (name, certificate) =>
        addresses.every((each) => checkServerIdentity(each.host, certificate))
          ? checkServerIdentity(name, certificate)
          : undefined,
    }
  );
}

/** Opens a connection to one server, and passes it to `check`. If that fails, the connection is closed. */
export function openNode(
  config: RedisConfig,
  address: Address,
  target: Target,
  check?: (redis: Redis) => Promise<void>,
): Promise<Redis> {
  const redis = new Redis({ ...optionsOf(config, address.host), ...address, retryStrategy: () => null });
  return open(redis, config, target, check);
}

/** ioredis's errors can hold the password among a command's arguments, so only their messages are passed on. */
export async function open<R extends Redis | Cluster>(
  redis: R,
  config: RedisConfig,
  target: Target,
  check?: (redis: R) => Promise<void>,
): Promise<R> {
  let cause: unknown;
  redis.on("error", (error: unknown) => (cause ??= error));
  const greet = async (): Promise<void> => {
    await redis.connect();
    await redis.ping();
    await check?.(redis);
    // When the database cannot be selected, ioredis only emits an error, and goes on in database 0.
    if (config.db !== 0) await redis.select(config.db);
  };
  try {
    await within(target.timeoutMs ?? CONNECT_TIMEOUT_MS + 1000, greet());
    return redis;
  } catch (error) {
    redis.disconnect();
    if (error instanceof Failure || error instanceof RedisError) throw error;
    throw explained(messageOf(cause ?? error).trim(), config, target);
  }
}

/** What a server says of itself, such as its `mode` and `role`. Unlike INFO and ROLE, HELLO needs no permission. */
export async function helloOf(redis: Redis): Promise<Record<string, unknown>> {
  return recordOf(await redis.call("HELLO").catch(() => []));
}

/** From a list in which names and values take turns. */
export function recordOf(answer: unknown): Record<string, unknown> {
  const list: unknown[] = Array.isArray(answer) ? answer : [];
  return Object.fromEntries(list.flatMap((name, at) => (at % 2 === 0 ? [[String(name), list[at + 1]]] : [])));
}

function explained(
  message: string,
  { db, tls, password }: RedisConfig,
  { name, loginPlace = "REDIS_URL" }: Target,
): Error {
  // With a database, the NOAUTH of SELECT may be reported before the WRONGPASS of AUTH.
  if (/WRONGPASS|invalid password/.test(message) || (password && message.includes("NOAUTH"))) {
    return new Failure(`${name} refused the login: wrong user name or password in ${loginPlace}`);
  }
  if (message.includes("NOAUTH")) return new Failure(`${name} wants a password: put it in ${loginPlace}`);
  if (/DB index|SELECT is not allowed/.test(message))
    return new Failure(`${name} has no database ${db}: see REDIS_URL`);
  // If AUTH was renamed or disabled, Redis's error repeats the arguments, which include the password.
  if (/unknown command .auth/i.test(message)) return new Failure(`${name} takes no password: see ${loginPlace}`);
  const silent = /no answer|ETIMEDOUT|ECONNRESET|EPIPE|is closed|disconnected|wrong version number/.test(message);
  const advice = tls
    ? ". It may want --redis-cert, or take no TLS on this port: then write redis://"
    : ". If the port takes TLS, write rediss://";
  return redisError(name, certificateAdvice(message, "redis") ?? message + (silent ? advice : ""));
}
