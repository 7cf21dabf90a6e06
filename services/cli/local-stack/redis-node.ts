import { LOOPBACK } from "./free-ports.js";
import { GuardedFolder } from "./guarded-folder.js";
import type { Progress } from "./progress.js";
import { installRedis } from "./redis-install.js";
import { Server } from "./server.js";

export interface RedisNodeOptions extends Progress {
  /** The port without TLS. Use 0 for a server that has only a `--tls-port`. */
  port: number;
  /** More arguments for redis-server, which override ours. */
  extraArguments?: readonly string[];
}

/** Starts one Redis on loopback. It takes a snapshot only when told to (SAVE), and loads that at a restart. */
export async function startRedisNode(options: RedisNodeOptions): Promise<Server> {
  const { port, extraArguments = [], say, signal } = options;
  const program = await installRedis(options);
  say?.("Starting Redis…");
  const command = [program, "--bind", LOOPBACK, "--port", String(port), "--save", "", ...extraArguments];
  const recipe = { name: "Redis", command, readyLine: /Ready to accept connections/ };
  const server = new Server(recipe, new GuardedFolder("redis"), say);
  try {
    await server.restart(signal);
    return server;
  } catch (error) {
    await server.stop();
    throw error;
  }
}
