import { Redis, type RedisOptions } from "ioredis";
import { LOOPBACK, onFreePorts } from "../../../services/cli/local-stack/free-ports.js";
import { startRedisNode } from "../../../services/cli/local-stack/redis-node.js";
import type { Server } from "../../../services/cli/local-stack/server.js";
import { until } from "../until.js";

const SLOT_COUNT = 16_384;

export type OwnRedis = Awaited<ReturnType<typeof startRedis>>;

/** A Redis that the test may break. `access` is what `call` needs to get in; with `tls`, there is no plain port. */
export function startRedis(flags: string[] = [], access: RedisOptions = {}) {
  return onFreePorts(1, async ([port]) => {
    const extraArguments = access.tls ? ["--tls-port", String(port), ...flags] : flags;
    const server = await startRedisNode({ port: access.tls ? 0 : port, extraArguments });
    return reachable(server, port, access);
  });
}

export function reachable(server: Server, port: number, access: RedisOptions) {
  async function call(command: string, ...args: (string | number)[]) {
    const redis = new Redis({ host: LOOPBACK, port, retryStrategy: () => null, ...access });
    return redis.call(command, ...args).finally(() => redis.disconnect());
  }
  return { server, port, url: `redis://${LOOPBACK}:${port}`, call };
}

/** A replica that has caught up with one master of a plain cluster. */
export async function startReplicaOf(master: OwnRedis): Promise<OwnRedis> {
  const replica = await startRedis(["--cluster-enabled", "yes"]);
  await master.call("CONFIG", "SET", "repl-diskless-sync-delay", 0);
  await replica.call("CLUSTER", "MEET", LOOPBACK, master.port);
  const id = String(await master.call("CLUSTER", "MYID"));
  await until("the replica to know its master", () => replica.call("CLUSTER", "REPLICATE", id).catch(() => false));
  await until("the replica to catch up", async () => String(await replica.call("INFO")).includes("link_status:up"));
  return replica;
}

/** Three masters, with a third of the slots each. */
export async function startRedisCluster(flags: string[] = [], access: RedisOptions = {}): Promise<OwnRedis[]> {
  const nodes = await Promise.all([0, 1, 2].map(() => startRedis(["--cluster-enabled", "yes", ...flags], access)));
  const slots = Array.from({ length: SLOT_COUNT }, (_, slot) => slot);
  for (const [index, node] of nodes.entries()) {
    await node.call("CLUSTER", "ADDSLOTS", ...slots.filter((slot) => Math.floor((slot * 3) / SLOT_COUNT) === index));
    await node.call("CLUSTER", "SET-CONFIG-EPOCH", index + 1);
  }
  for (const node of nodes.slice(1)) await node.call("CLUSTER", "MEET", LOOPBACK, nodes[0].port);
  for (const node of nodes) {
    await until("the cluster to form", async () => String(await node.call("CLUSTER", "INFO")).includes("state:ok"));
  }
  return nodes;
}
