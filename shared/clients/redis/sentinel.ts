// Finds the master as Sentinel's client spec says: ask a sentinel, connect, and check the role. ioredis can do the
// first two, but checks the role only with INFO, and hides whether a sentinel or the master refused the login.
//
// Nothing here watches for a failover. Sentinel cuts the old master's connections when it demotes it, and the stamps
// make any copy of the state safe to use until then.
import type { Redis } from "ioredis";
import { Failure, messageOf } from "../../process/errors.js";
import { type Address, addressText } from "../kafka/kafka-config.js";
import { helloOf, openNode, recordOf } from "./open.js";
import type { RedisConfig } from "./redis-config.js";
import { RedisError } from "./redis-errors.js";

type Sentinel = NonNullable<RedisConfig["sentinel"]>;

/** Short, because there is another sentinel to ask. */
const SENTINEL_TIMEOUT_MS = 2000;

/** The sentinel that last gave the right master. It is asked first. */
const lastRight = new WeakMap<RedisConfig, Address>();

export async function connectToMaster(config: RedisConfig, sentinel: Sentinel, name: string): Promise<Redis> {
  const problems: unknown[] = [];
  const tried = new Set<string>();
  for (const asked of new Set([lastRight.get(config) ?? config.addresses[0], ...config.addresses])) {
    try {
      const master = await askForMaster(config, sentinel, asked);
      if (tried.has(addressText(master))) continue;
      tried.add(addressText(master));
      const redis = await openMaster(config, master);
      lastRight.set(config, asked);
      return redis;
    } catch (error) {
      problems.push(error);
    }
  }
  // One sentinel may be out of date, or set up wrongly. So it is final only if no other could do better later.
  if (problems.every((problem) => problem instanceof Failure)) throw problems[0];
  throw new RedisError(`${name}: ${problems.map(messageOf).join("; ")}`);
}

async function askForMaster(config: RedisConfig, sentinel: Sentinel, address: Address): Promise<Address> {
  const { master, username, password } = sentinel;
  const name = `Sentinel at ${addressText(address)}`;
  const target = { name, loginPlace: "REDIS_URL, as ?sentinelPassword=", timeoutMs: SENTINEL_TIMEOUT_MS };
  let found!: Address;
  const redis = await openNode({ ...config, username, password, db: 0 }, address, target, async (redis) => {
    const { mode = "sentinel" } = await helloOf(redis);
    if (mode !== "sentinel") {
      throw new Failure(
        `Redis at ${addressText(address)} is not a sentinel: name the sentinels, or leave out +sentinel`,
      );
    }
    const answer = (await redis.call("SENTINEL", "GET-MASTER-ADDR-BY-NAME", master)) as [string, string] | null;
    if (!answer) {
      throw new Failure(`${name} knows no master "${master}". It watches: ${(await mastersOf(redis)).join(", ")}`);
    }
    found = { host: answer[0], port: Number(answer[1]) };
  });
  redis.disconnect();
  return found;
}

function openMaster(config: RedisConfig, address: Address): Promise<Redis> {
  const name = `Redis at ${addressText(address)}`;
  return openNode(config, address, { name }, async (redis) => {
    if ((await helloOf(redis)).role === "replica") throw new RedisError(`${name} is no longer the master`);
  });
}

/** A sentinel answers PING like any Redis, but stores nothing. */
export async function refuseSentinel(redis: Redis, { addresses, tls }: RedisConfig, name: string): Promise<void> {
  if ((await helloOf(redis)).mode !== "sentinel") return;
  const masters = await mastersOf(redis);
  const url = `redis${tls ? "s" : ""}+sentinel://${addresses.map(addressText).join(",")}`;
  const which = masters.length > 1 ? `MASTER, where MASTER is one of ${masters.join(", ")}` : (masters[0] ?? "MASTER");
  throw new Failure(
    `${name} is a sentinel. Write REDIS_URL as ${url}/${which} (docs/servers.md has the passwords' places)`,
  );
}

async function mastersOf(sentinel: Redis): Promise<string[]> {
  const masters = (await sentinel.call("SENTINEL", "MASTERS").catch(() => [])) as unknown[];
  return masters.map((master) => String(recordOf(master).name));
}
