import { Redis } from "ioredis";
import { requiredVariable } from "./environment.js";

/** Removes one prefix's keys in one command, as emptying Redis would, and returns how many there were. */
export async function removeRedisKeys(prefix: string): Promise<number> {
  const redis = new Redis(requiredVariable("REDIS_URL"), { retryStrategy: () => null });
  try {
    const keys = await redis.keysBuffer(`${prefix}:*`);
    return keys.length > 0 ? await redis.del(keys) : 0;
  } finally {
    redis.disconnect();
  }
}
