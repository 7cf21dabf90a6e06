import { LOCAL, parseBrokers, parseRedisUrl } from "../clients/addresses.js";
import { COMPRESSIONS, type KafkaConfig } from "../clients/kafka/kafka-config.js";
import { checkOAuth } from "../clients/kafka/login/sasl.js";
import type { Servers } from "../engine/kafka/instance.js";
import { UsageError } from "../process/errors.js";
import type { StartOptions } from "./start-options.js";

export function kafkaOf({ kafkaBrokers, kafkaTls, kafkaSasl, compression = "none" }: StartOptions): KafkaConfig {
  if (!COMPRESSIONS.includes(compression)) {
    throw new UsageError(`compression: "${compression}" is not one of ${COMPRESSIONS.join(", ")}`);
  }
  if (kafkaSasl?.mechanism === "oauthbearer") checkOAuth(kafkaSasl);
  const brokers = parseBrokers(kafkaBrokers ?? (process.env.KAFKA_BROKERS || LOCAL.kafka));
  return { brokers, tls: kafkaTls, sasl: kafkaSasl, compression };
}

export function serversOf(options: StartOptions): Servers {
  const kafka = kafkaOf(options);
  const redis = parseRedisUrl(options.redisUrl ?? (process.env.REDIS_URL || LOCAL.redis));
  return { kafka, redis: { ...redis, tls: options.redisTls ?? redis.tls } };
}
