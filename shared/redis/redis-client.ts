import { isIP } from "node:net";
import { Cluster, Redis, type RedisOptions } from "ioredis";
import { Failure, messageOf } from "../errors/errors.js";
import { type RedisConfig, RedisError } from "./redis-config.js";
import { type ScriptName, SCRIPTS, STALE } from "./scripts.js";

const CONNECT_TIMEOUT_MS = 5000;
const COMMAND_TIMEOUT_MS = 10_000;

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
    const { host, port, tls } = config;
    const name = `Redis at ${host}:${port}`;
    const options = {
      ...config,
      tls: tls && { ...tls, servername: isIP(host) ? undefined : host },
      protocol: 2,
      lazyConnect: true,
      connectTimeout: CONNECT_TIMEOUT_MS,
      commandTimeout: COMMAND_TIMEOUT_MS,
      disconnectTimeout: 100,
      autoResendUnfulfilledCommands: false,
    } satisfies RedisOptions;
    const single = await open(new Redis({ ...options, retryStrategy: () => null }), name);
    const info = await single.info("cluster").catch(() => "");
    if (!info.includes("cluster_enabled:1")) return new RedisClient(single, name);
    single.disconnect();
    const cluster = new Cluster([{ host, port }], {
      redisOptions: { ...options, host: undefined, port: undefined } as RedisOptions,
      lazyConnect: true,
      clusterRetryStrategy: () => null,
      slotsRefreshTimeout: CONNECT_TIMEOUT_MS,
      // The certificate names the host, not its address.
      dnsLookup: (address, found) => found(null, address),
    });
    return new RedisClient(await open(cluster, name), name);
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

  close(): void {
    this.redis.disconnect();
  }

  private async named<T>(key: string, command: Promise<T>): Promise<T> {
    try {
      return await command;
    } catch (error) {
      const message = messageOf(error);
      if (message.includes(STALE)) throw new RedisError(`${this.name} no longer holds ${key} as we left it`);
      if (message.includes("NOPERM")) throw new Failure(`${this.name} refused a command on ${key}: ${message}`);
      throw new RedisError(`${this.name}: ${message}`);
    }
  }
}

/** ioredis's own errors can carry the password among a command's arguments, so only their messages go on. */
async function open<R extends Redis | Cluster>(redis: R, name: string): Promise<R> {
  let cause: unknown;
  redis.on("error", (error: unknown) => (cause ??= error));
  const deadline = setTimeout(() => {
    cause ??= "it does not answer. If the port takes TLS, write rediss://";
    redis.disconnect();
  }, CONNECT_TIMEOUT_MS + 1000);
  try {
    await redis.connect();
    await redis.ping();
    return redis;
  } catch (error) {
    redis.disconnect();
    const message = messageOf(cause ?? error).trim();
    if (/WRONGPASS|invalid password/.test(message)) {
      throw new Failure(`${name} refused the login: wrong user name or password in REDIS_URL`);
    }
    if (message.includes("NOAUTH")) throw new Failure(`${name} wants a password: put it in REDIS_URL`);
    throw new RedisError(`${name}: ${message}`);
  } finally {
    clearTimeout(deadline);
  }
}
