import type { RedisClient } from "../../shared/clients/redis/redis-client.js";
import { ViewNames } from "../../shared/prices/messages/views.js";

export async function removeViews(redis: RedisClient, prefix: string): Promise<void> {
  const { root, stamp } = new ViewNames(prefix);
  // The stamps go last. While they remain, the next start sees that the views are of other topics.
  for (const start of [root, stamp]) for await (const keys of redis.scan(`${start}*`)) await redis.remove(keys);
}
