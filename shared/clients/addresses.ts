// The error messages here never repeat the input, because it may contain a password.
import { UsageError } from "../process/errors.js";
import type { Address } from "./kafka/kafka-config.js";
import type { RedisConfig } from "./redis/redis-config.js";

export const LOCAL = { kafka: "localhost:9092", redis: "redis://localhost:6379" };

export function parseBrokers(list: string): Address[] {
  return list.split(",").map((each) => {
    const match = /^(?:PLAINTEXT:\/\/)?(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i.exec(each.trim());
    const port = Number(match?.[3] ?? 9092);
    if (!match || port < 1 || port > 65_535) throw new UsageError("write host:port, with commas between several");
    return { host: match[1] ?? match[2], port };
  });
}

export function parseRedisUrl(text: string): RedisConfig {
  try {
    const url = new URL(text.includes("://") ? text : `redis://${text}`);
    const db = Number(url.pathname.slice(1) || url.searchParams.get("db"));
    if (!/^rediss?:$/.test(url.protocol) || !url.hostname || !Number.isInteger(db) || url.hash) throw new TypeError();
    return {
      host: url.hostname.replace(/^\[|\]$/g, ""),
      port: Number(url.port || 6379),
      db,
      username: decodeURIComponent(url.username) || undefined,
      password: decodeURIComponent(url.password) || undefined,
      tls: url.protocol === "rediss:" ? {} : undefined,
    };
  } catch {
    throw new UsageError("write redis[s]://[[user]:password@]host[:port][/db], with the password percent-encoded");
  }
}
