import type { Admin, SASLOptions } from "kafkajs";
import { Failure, messageOf } from "../errors/errors.js";
import { addressText, CLIENT_ID, CONNECT_TIMEOUT_MS, type KafkaConfig, REQUEST_TIMEOUT_MS } from "./kafka-config.js";

/** Runs `use` with kafkajs's admin client. It is not kept, since its connections burn CPU while idle. */
export async function withAdmin<T>(config: KafkaConfig, task: string, use: (admin: Admin) => Promise<T>): Promise<T> {
  const { Kafka, logLevel } = (await import("kafkajs")).default;
  const admin = new Kafka({
    clientId: CLIENT_ID,
    brokers: config.brokers.map(addressText),
    ssl: config.tls,
    sasl: config.sasl && ({ ...config.sasl } as SASLOptions),
    connectionTimeout: CONNECT_TIMEOUT_MS,
    requestTimeout: REQUEST_TIMEOUT_MS,
    enforceRequestTimeout: true,
    // With the default of 10 s, a shorter login is renewed before every request, which brokers refuse.
    reauthenticationThreshold: 500,
    logLevel: logLevel.NOTHING,
  }).admin();
  try {
    await admin.connect();
    return await use(admin);
  } catch (error) {
    const { errors } = error as { errors?: unknown[] };
    throw error instanceof Failure ? error : new Failure(`Kafka could not ${task}: ${messageOf(errors?.[0] ?? error)}`);
  } finally {
    await admin.disconnect();
  }
}
