import { createSecureContext } from "node:tls";
import { UsageError } from "../../../shared/process/errors.js";
import { LOCAL, parseBrokers, parseRedisUrl } from "../../../shared/clients/addresses.js";
import { DEFAULT_PORT } from "../../../shared/process/http/default-port.js";
import { COMPRESSIONS, type KafkaConfig } from "../../../shared/clients/kafka/kafka-config.js";
import { LOG_LEVELS } from "../../../shared/process/log-levels.js";
import type { Servers } from "../../../shared/engine/kafka/instance.js";
import { SASL_SETTINGS, saslOf } from "./sasl-settings.js";
import { optional, setting, toggle, type ValuesOf } from "./setting.js";
import { fileContents, oneOf, text, wholeNumber } from "./values.js";

export const KAFKA_SETTINGS = {
  kafkaBrokers: {
    ...optional("addresses", "Kafka brokers as host:port, separated by commas.", parseBrokers),
    isList: true,
    variable: "KAFKA_BROKERS",
  },
  compression: setting(
    "codec",
    `Compression of all that is written to Kafka: ${COMPRESSIONS.join(", ")}. Consumers must support the codec, and kafkajs reads only gzip.`,
    oneOf(...COMPRESSIONS),
    "none",
  ),
  kafkaTls: toggle("Connect to Kafka over TLS. --kafka-ca and --kafka-cert also turn this on."),
  kafkaCa: optional("file", "PEM file of the CA that signed the brokers' certificates.", fileContents),
  kafkaCert: optional("file", "PEM file of the client certificate for Kafka.", fileContents),
  kafkaKey: optional("file", "PEM file of the private key for --kafka-cert.", fileContents),
  ...SASL_SETTINGS,
};

export const REDIS_SETTINGS = {
  redisUrl: {
    ...optional(
      "url",
      "URL of Redis, or of some nodes of a Redis cluster, as in redis://a:6379,b:6379. For Sentinel, write redis+sentinel://a:26379,b:26379/MASTER. Use rediss for TLS.",
      parseRedisUrl,
    ),
    variable: "REDIS_URL",
  },
  redisCa: optional("file", "PEM file of the CA that signed the Redis server's certificate.", fileContents),
  redisCert: optional("file", "PEM file of the client certificate for Redis.", fileContents),
  redisKey: optional("file", "PEM file of the private key for --redis-cert.", fileContents),
};

export const SERVER_SETTINGS = { ...KAFKA_SETTINGS, ...REDIS_SETTINGS };

function token(value: string): string {
  if (/^[!-~]+$/.test(value)) return value;
  throw new UsageError("it must be printable ASCII, without spaces");
}

export const PROCESS_SETTINGS = {
  port: optional(
    "number",
    `Port that the HTTP server listens on. 0 picks a free port. (default ${DEFAULT_PORT})`,
    wholeNumber(0, 65_535),
  ),
  host: setting("address", "Address that the HTTP server listens on.", text, "127.0.0.1"),
  token: optional(
    "secret",
    "Token that HTTP requests must send. /metrics, /healthz and /readyz do not need it. Prefer PRICESTREAM_TOKEN, because other users of the machine can see flags.",
    token,
  ),
  noAuth: toggle("Allow the dashboard and /events to run without a token when --host is open to other machines."),
  logLevel: setting("level", `Lowest level to log: ${LOG_LEVELS.join(", ")}.`, oneOf(...LOG_LEVELS), "info"),
};

export type ServerSettings = ValuesOf<typeof SERVER_SETTINGS>;

/** A server that is not set is expected on localhost, at its usual port. */
export function serversOf(settings: ServerSettings): Servers {
  const redis = settings.redisUrl ?? parseRedisUrl(LOCAL.redis);
  const redisTls = { ca: settings.redisCa, cert: settings.redisCert, key: settings.redisKey };
  checkPair("--redis-cert", redisTls.cert, "--redis-key", redisTls.key);
  checkPems("redis", redisTls);
  if (!redis.tls && (redisTls.ca || redisTls.cert)) {
    throw new UsageError("--redis-ca and --redis-cert need a REDIS_URL that starts with rediss://");
  }
  return { kafka: kafkaOf(settings), redis: { ...redis, tls: redis.tls && redisTls } };
}

function kafkaOf(settings: ServerSettings): KafkaConfig {
  const { kafkaCa: ca, kafkaCert: cert, kafkaKey: key } = settings;
  checkPair("--kafka-cert", cert, "--kafka-key", key);
  checkPems("kafka", { ca, cert, key });
  return {
    brokers: settings.kafkaBrokers ?? parseBrokers(LOCAL.kafka),
    tls: settings.kafkaTls || ca || cert ? { ca, cert, key } : undefined,
    sasl: saslOf(settings),
    compression: settings.compression,
  };
}

/** Checked early, because Node ignores a CA that it cannot read, and throws on a bad key each time it connects. */
export function checkPems(server: string, { ca, cert, key }: NonNullable<KafkaConfig["tls"]>): void {
  if (ca !== undefined && !String(ca).includes("CERTIFICATE-----")) {
    throw new UsageError(`--${server}-ca holds no certificate in PEM`);
  }
  try {
    if (cert !== undefined) createSecureContext({ cert, key });
  } catch (error) {
    const { reason = "unreadable" } = error as { reason?: string };
    throw new UsageError(
      `--${server}-cert and --${server}-key must be a certificate and its key, in PEM with no passphrase (${reason})`,
    );
  }
}

export function checkPair(flag: string, value: unknown, otherFlag: string, other: unknown): void {
  if ((value === undefined) !== (other === undefined)) throw new UsageError(`${flag} and ${otherFlag} go together`);
}
