// The error messages here never repeat the input, because it may contain a password.
import { UsageError } from "../process/errors.js";
import type { Address } from "./kafka/kafka-config.js";

export { parseRedisUrl } from "./redis/redis-url.js";

export const LOCAL = { kafka: "localhost:9092", redis: "redis://localhost:6379" };

export function parseBrokers(list: string): Address[] {
  return list.split(",").map((each) => {
    const match = /^(?:PLAINTEXT:\/\/)?(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i.exec(each.trim());
    const port = Number(match?.[3] ?? 9092);
    if (!match || port < 1 || port > 65_535) throw new UsageError("write host:port, with commas between several");
    return { host: match[1] ?? match[2], port };
  });
}
