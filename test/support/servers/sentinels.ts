import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { LOOPBACK, onFreePorts } from "../../../services/cli/local-stack/free-ports.js";
import { GuardedFolder } from "../../../services/cli/local-stack/guarded-folder.js";
import { installRedis } from "../../../services/cli/local-stack/redis-install.js";
import { Server } from "../../../services/cli/local-stack/server.js";
import { until } from "../until.js";
import type { Certificates } from "./certificates.js";
import { type OwnRedis, reachable, startRedis } from "./redis.js";

export const MASTER_NAME = "prices";
export const DATA_PASSWORD = "hunter2secret-data";
export const SENTINEL_PASSWORD = "hunter2secret+sentinel";
/** It has the rights that docs/servers.md lists, and so may run neither INFO nor ROLE. */
const USER = `trader on >${DATA_PASSWORD} ~test-* +ping +select +eval +evalsha +hget +hmget +hset +hdel +hlen +hscan +unlink`;

export type WatchedRedis = Awaited<ReturnType<typeof startWatchedRedis>>;

/** A master, its replica, and three sentinels. With `files`, they take only TLS. */
export async function startWatchedRedis(files?: Certificates) {
  const tls = files && { ca: readFileSync(files.ca), servername: "localhost" };
  const tlsLines = files
    ? [
        `tls-cert-file ${files.server.cert}`,
        `tls-key-file ${files.server.key}`,
        `tls-ca-cert-file ${files.ca}`,
        "tls-auth-clients no",
        "tls-replication yes",
      ]
    : [];
  const dataLines = [`requirepass ${DATA_PASSWORD}`, `masterauth ${DATA_PASSWORD}`, `user ${USER}`, ...tlsLines];
  const startNode = (line: string) =>
    startRedis(
      [...dataLines, line].flatMap((each) => `--${each}`.split(" ")),
      { password: DATA_PASSWORD, tls },
    );
  const master = await startNode("repl-diskless-sync-delay 0");
  const replica = await startNode(`replicaof ${LOOPBACK} ${master.port}`);
  await until("the replica to catch up", async () => String(await replica.call("INFO")).includes("link_status:up"));

  const startSentinel = () =>
    onFreePorts(1, async ([port]) => {
      const lines = [
        `bind ${LOOPBACK}`,
        ...(tls ? ["port 0", `tls-port ${port}`, ...tlsLines] : [`port ${port}`]),
        `requirepass ${SENTINEL_PASSWORD}`,
        `user finder on >${SENTINEL_PASSWORD} +ping +sentinel|get-master-addr-by-name`,
        `sentinel monitor ${MASTER_NAME} ${LOOPBACK} ${master.port} 2`,
        `sentinel auth-pass ${MASTER_NAME} ${DATA_PASSWORD}`,
        `sentinel down-after-milliseconds ${MASTER_NAME} 2000`,
        `sentinel failover-timeout ${MASTER_NAME} 5000`,
      ];
      return reachable(await runSentinel(lines), port, { password: SENTINEL_PASSWORD, tls, enableReadyCheck: false });
    });
  const sentinels = [await startSentinel(), await startSentinel(), await startSentinel()];
  const isInformed = async ({ call }: OwnRedis) => String(await call("INFO")).includes("slaves=1,sentinels=3");
  for (const sentinel of sentinels) await until("the sentinels to meet", () => isInformed(sentinel));

  const stop = async () => void (await Promise.all([master, replica, ...sentinels].map(({ server }) => server.stop())));
  return { master, replica, sentinels, stop };
}

/** A sentinel needs a file, which it rewrites. */
async function runSentinel(lines: string[]): Promise<Server> {
  const home = new GuardedFolder("redis");
  writeFileSync(join(home.path, "sentinel.conf"), lines.join("\n"));
  const command = [await installRedis({}), "sentinel.conf", "--sentinel"];
  const server = new Server({ name: "Sentinel", command, readyLine: /\+monitor master/ }, home);
  await server.restart();
  return server;
}
