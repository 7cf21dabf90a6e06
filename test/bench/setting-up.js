import { execFile, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { startLocalStack } from "../../dist/services/cli/local-stack/local-stack.js";

export const here = (path) => fileURLToPath(new URL(path, import.meta.url));
export const CLI = here("../../dist/services/cli/main.js");
export const runCli = (args, env) => promisify(execFile)(process.execPath, [CLI, ...args], { env, timeout: 600_000 });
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

/** Runs `up` while `use` does. `wait` returns when it has done all that was published. */
export async function withUp(variables, use) {
  const env = { ...process.env, PRICESTREAM_PREFIX: freshPrefix(), PRICESTREAM_PORT: "0", ...variables };
  const up = spawn(process.execPath, [CLI, "up"], { env, stdio: "ignore" });
  const ended = once(up, "exit");
  const wait = () => runCli(["wait"], env);
  try {
    return await use({ pid: up.pid, prefix: env.PRICESTREAM_PREFIX, wait });
  } finally {
    up.kill();
    await ended;
  }
}

/** Measures the pipeline's own keys, because `used_memory` also counts whatever else uses the server. */
export async function redisBytes(redis, prefix) {
  const keys = await redis.keysBuffer(`${prefix}:*`);
  const sizes = await Promise.all(keys.map((key) => redis.memory("USAGE", key, "SAMPLES", 0)));
  return sizes.reduce((sum, size) => sum + (size ?? 0), 0);
}
