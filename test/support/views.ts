import { Redis } from "ioredis";
import { requiredVariable } from "./environment.js";
import { until } from "./until.js";
import { compareViews, type Views } from "./verifier/views.js";

async function viewOf(redis: Redis, name: string, isHash: boolean): Promise<unknown> {
  if (isHash) {
    const fields = Object.entries(await redis.hgetall(name));
    return Object.fromEntries(fields.map(([field, text]) => [field, field === "key" ? text : JSON.parse(text)]));
  }
  const answer = (await redis.call("ZRANGE", name, 0, -1, "WITHSCORES")) as string[];
  return answer.flatMap((text, i) => (i % 2 === 0 ? [[Number(answer[i + 1]), JSON.parse(text)]] : []));
}

/** Reads a prefix's views as any client would. For a cluster, give every master. */
export async function readViews(prefix: string, urls = [requiredVariable("REDIS_URL")]): Promise<Views> {
  const root = `${prefix}:view:`;
  const views: Views = new Map();
  for (const url of urls) {
    const redis = new Redis(url, { protocol: 2, retryStrategy: () => null });
    const read = async (name) =>
      views.set(name.slice(root.length), await viewOf(redis, name, name.startsWith(`${root}stats:`)));
    await redis
      .keys(`${root}*`)
      .then((names) => Promise.all(names.map(read)))
      .finally(() => redis.disconnect());
  }
  return views;
}

/** Fails, showing the first differences, unless the views come to equal `expected`. */
export async function untilViewsAre(expected: Views, prefix: string, urls?: string[]): Promise<void> {
  let faults = [];
  const areEqual = async () => (faults = compareViews(expected, await readViews(prefix, urls))).length === 0;
  await until("the views", areEqual, 60_000).catch((error) => {
    throw new Error([String(error), ...faults.slice(0, 5).map(({ detail }) => detail)].join("\n"));
  });
}
