import type { RedisClient } from "../../../clients/redis/redis-client.js";

/** The fields of a partition's hash that are not state: the stamp and the position. */
const OWN_FIELDS = 2;

export interface StateSize {
  readonly entries: number;
  /** Redis's estimate, or null if Redis refuses to give one. */
  readonly bytes: number | null;
}

/** Of the partitions that have these Redis keys. */
export async function stateSizeOf(redis: RedisClient, keys: readonly string[]): Promise<StateSize> {
  const sizes = await Promise.all(keys.map((key) => redis.sizeOf(key)));
  return {
    entries: sizes.reduce((sum, { fields }) => sum + Math.max(fields - OWN_FIELDS, 0), 0),
    bytes: sizes.some(({ bytes }) => bytes === null) ? null : sizes.reduce((sum, { bytes }) => sum + bytes!, 0),
  };
}
