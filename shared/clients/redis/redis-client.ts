import { Cluster, type Redis } from "ioredis";
import { Failure, messageOf } from "../../process/errors.js";
import { within } from "../../process/waiting/deadline.js";
import { COMMAND_TIMEOUT_MS, connectToRedis, nameOfRedis } from "./connect.js";
import type { RedisConfig } from "./redis-config.js";
import { RedisError, redisError } from "./redis-errors.js";
import { type ScriptName, SCRIPTS, STALE } from "./scripts.js";

type Scripted = Record<`${ScriptName}Buffer`, (keyCount: number, args: (string | Buffer)[]) => Promise<unknown>>;

const SCAN_KEYS = 2000;

/**
 * A connection to one Redis or to a cluster. It never reconnects or resends. After a failure, its owner starts again.
 */
export class RedisClient {
  private constructor(
    private readonly redis: Redis | Cluster,
    private readonly name: string,
  ) {
    for (const [script, lua] of Object.entries(SCRIPTS)) redis.defineCommand(script, { lua });
  }

  static async connect(config: RedisConfig): Promise<RedisClient> {
    const name = nameOfRedis(config);
    return new RedisClient(await connectToRedis(config, name), name);
  }

  /** Fails, naming the address and the cause, unless Redis answers. */
  static async checkReachable(config: RedisConfig): Promise<void> {
    try {
      (await RedisClient.connect(config)).close();
    } catch (error) {
      throw error instanceof RedisError ? new Failure(`Cannot reach ${error.message}`) : error;
    }
  }

  get isCluster(): boolean {
    return this.redis instanceof Cluster;
  }

  /** Strings in the answer come back as Buffers. In a cluster, the keys must share a slot. */
  script(script: ScriptName, key: string | string[], ...args: (string | Buffer)[]): Promise<unknown> {
    const keys = [key].flat();
    return this.named(keys[0], (this.redis as unknown as Scripted)[`${script}Buffer`](keys.length, [...keys, ...args]));
  }

  /** Yields the keys that match a glob pattern, some at a time, from every master. */
  async *scan(pattern: string): AsyncIterable<string[]> {
    for (const node of this.redis instanceof Cluster ? this.redis.nodes("master") : [this.redis]) {
      let cursor = "0";
      do {
        const [next, keys] = await this.named(pattern, node.scan(cursor, "MATCH", pattern, "COUNT", SCAN_KEYS));
        cursor = next;
        yield keys;
      } while (cursor !== "0");
    }
  }

  read(key: string, fields: string[]): Promise<(Buffer | null)[]> {
    return this.named(key, this.redis.hmgetBuffer(key, ...fields));
  }

  /** `bytes` is null where MEMORY is disabled, as on many managed services. */
  async sizeOf(key: string): Promise<{ fields: number; bytes: number | null }> {
    const fields = await this.named(key, this.redis.hlen(key));
    const bytes = await this.named(key, this.redis.memory("USAGE", key)).then(
      (usage) => usage ?? 0,
      () => null,
    );
    return { fields, bytes };
  }

  /** Removes the keys with a command each, because in a cluster they may be on different nodes. */
  async remove(keys: readonly string[]): Promise<void> {
    await Promise.all(keys.map((key) => this.named(key, this.redis.unlink(key))));
  }

  close(): void {
    this.redis.disconnect();
  }

  private async named<T>(key: string, command: Promise<T>): Promise<T> {
    try {
      // ioredis's own time-out does not cover a command that waits for a cluster to come back.
      return await within(COMMAND_TIMEOUT_MS, command);
    } catch (error) {
      const message = messageOf(error);
      if (message.startsWith(STALE)) throw new RedisError(`${this.name} no longer holds ${key} as we left it`);
      throw redisError(this.name, message, key);
    }
  }
}
