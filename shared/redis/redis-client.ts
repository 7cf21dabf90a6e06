import type { Cluster, Redis } from "ioredis";
import { Failure, messageOf } from "../errors/errors.js";
import { within } from "../time/deadline.js";
import { COMMAND_TIMEOUT_MS, connectToRedis } from "./connect.js";
import { type RedisConfig, RedisError } from "./redis-config.js";
import { type ScriptName, SCRIPTS, STALE } from "./scripts.js";

type Scripted = Record<`${ScriptName}Buffer`, (key: string, ...args: (string | Buffer)[]) => Promise<unknown>>;

/** A connection to one Redis or to a cluster. It never reconnects or resends: its owner starts again instead. */
export class RedisClient {
  private constructor(
    private readonly redis: Redis | Cluster,
    private readonly name: string,
  ) {
    for (const [script, lua] of Object.entries(SCRIPTS)) redis.defineCommand(script, { numberOfKeys: 1, lua });
  }

  static async connect(config: RedisConfig): Promise<RedisClient> {
    const name = `Redis at ${config.host}:${config.port}`;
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

  /** Texts in the answer are Buffers. */
  script(script: ScriptName, key: string, ...args: (string | Buffer)[]): Promise<unknown> {
    return this.named(key, (this.redis as unknown as Scripted)[`${script}Buffer`](key, ...args));
  }

  read(key: string, fields: string[]): Promise<(Buffer | null)[]> {
    return this.named(key, this.redis.hmgetBuffer(key, ...fields));
  }

  async sizeOf(key: string): Promise<{ fields: number; bytes: number }> {
    const [fields, bytes] = await this.named(key, Promise.all([this.redis.hlen(key), this.redis.memory("USAGE", key)]));
    return { fields, bytes: bytes ?? 0 };
  }

  /** One at a time, since in a cluster they live apart. */
  async remove(keys: readonly string[]): Promise<void> {
    for (const key of keys) await this.named(key, this.redis.unlink(key));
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
      if (message.includes(STALE)) throw new RedisError(`${this.name} no longer holds ${key} as we left it`);
      if (message.includes("NOPERM")) throw new Failure(`${this.name} refused a command on ${key}: ${message}`);
      throw new RedisError(`${this.name}: ${message}`);
    }
  }
}
