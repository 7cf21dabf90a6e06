import { randomBytes } from "node:crypto";
import { fileURLToPath } from "node:url";
import { startLocalStack } from "../../dist/shared/stack/local-stack.js";

export const here = (path) => fileURLToPath(new URL(path, import.meta.url));
export const CLI = here("../../dist/services/cli/main.js");
export const freshPrefix = () => `bench-${randomBytes(4).toString("hex")}`;

/** Runs `use` with KAFKA_BROKERS and REDIS_URL set: to those given, or else to local servers. */
export async function withServers(use) {
  const { env } = process;
  const stack = await startLocalStack({ kafka: !env.KAFKA_BROKERS, redis: !env.REDIS_URL, say: console.error });
  env.KAFKA_BROKERS ||= stack.kafkaBrokers;
  env.REDIS_URL ||= stack.redisUrl;
  try {
    await use();
  } finally {
    await stack.stop();
  }
}
