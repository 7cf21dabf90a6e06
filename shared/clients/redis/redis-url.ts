// The error messages here never repeat the input, because it may contain a password.
import { UsageError } from "../../process/errors.js";
import type { Address } from "../kafka/kafka-config.js";
import type { RedisConfig } from "./redis-config.js";

const PLAIN_FORM = "redis[s]://[[user]:password@]host[:port][,host[:port]…][/db]";
const SENTINEL_FORM =
  "redis[s]+sentinel://[[user]:password@]host[:port][,host[:port]…]/master[/db][?sentinelPassword=…[&sentinelUsername=…]]";
const SENTINEL_PARAMETERS = ["db", "sentinelUsername", "sentinelPassword"];
/** What comes before the hosts, the hosts, and the rest. A password may hold commas and `@`. */
const PARTS = /^([^/]*\/\/(?:[^/?#]*@)?)([^/?#]*)(.*)$/s;

export function parseRedisUrl(text: string): RedisConfig {
  const isSentinel = /^[^:]*sentinel[^:]*:\/\//i.test(text);
  try {
    const [, start, hosts, rest] = PARTS.exec(text.includes("://") ? text : `redis://${text}`)!;
    // `URL` takes only one host. In its query, it would read the + of a password as a space.
    const end = isSentinel ? rest.replaceAll("+", "%2B") : rest;
    const urls = hosts.split(",").map((host) => new URL(start + host.trim() + end));
    const [url] = urls;
    const path = url.pathname.slice(1).split("/");
    const sentinel = isSentinel ? sentinelOf(path.shift()!, url.searchParams) : undefined;
    const db = Number(path.join("/") || url.searchParams.get("db"));
    if (!/^rediss?(\+sentinel)?:$/.test(url.protocol) || !Number.isInteger(db) || url.hash) throw new TypeError();
    return {
      addresses: urls.map((each) => addressOf(each, isSentinel ? 26_379 : 6379)),
      db,
      username: decodeURIComponent(url.username) || undefined,
      password: decodeURIComponent(url.password) || undefined,
      tls: url.protocol.startsWith("rediss") ? {} : undefined,
      sentinel,
    };
  } catch {
    throw new UsageError(`write ${isSentinel ? SENTINEL_FORM : PLAIN_FORM}, with the password percent-encoded`);
  }
}

function addressOf({ hostname, port }: URL, usualPort: number): Address {
  if (!hostname) throw new TypeError();
  return { host: hostname.replace(/^\[|\]$/g, ""), port: Number(port || usualPort) };
}

function sentinelOf(master: string, query: URLSearchParams): RedisConfig["sentinel"] {
  // An @ in the name is the end of a password that has a bare / in it, and the name is shown in messages.
  if (!/^[^@]+$/.test(master)) throw new TypeError();
  if ([...query.keys()].some((name) => !SENTINEL_PARAMETERS.includes(name))) throw new TypeError();
  return {
    master: decodeURIComponent(master),
    username: query.get("sentinelUsername") || undefined,
    password: query.get("sentinelPassword") || undefined,
  };
}
