import type { Cluster, Redis } from "ioredis";
import { Failure, messageOf } from "../../process/errors.js";
import { connectToRedis, nameOfRedis } from "./connect.js";
import type { PartitionStore } from "./partition-store.js";
import type { RedisConfig } from "./redis-config.js";
import { redisError } from "./redis-errors.js";
import { STAMP_FIELD } from "./scripts.js";

const SCAN_FIELDS = 2000;

/** Members of a sorted set with a score in `[from, to)`. If there are more than `limit`, `newest` takes the highest. */
export interface ScoreRange {
  readonly from?: number;
  readonly to?: number;
  readonly limit: number;
  readonly newest?: boolean;
}

/** Reads state and views that other processes own and keep changing, so it accepts any stamp. It never writes. */
export class StateReader {
  private constructor(
    private readonly redis: Redis | Cluster,
    private readonly name: string,
  ) {}

  static async connect(config: RedisConfig): Promise<StateReader> {
    const name = nameOfRedis(config);
    return new StateReader(await connectToRedis(config, name), name);
  }

  get closed(): boolean {
    return this.redis.status === "end";
  }

  /** Here `fields` also yields empty pages, so that a caller can give up a long search. */
  partition(key: string): Pick<PartitionStore, "name" | "read" | "fields"> {
    return {
      name: `The state ${key} in Redis`,
      read: (fields) => this.read(key, fields),
      fields: (prefix) => this.scan(key, prefix),
    };
  }

  /** Lowest score first. */
  async range(key: string, { from, to, limit, newest }: ScoreRange): Promise<string[]> {
    const [min, max] = [from ?? "-inf", to === undefined ? "+inf" : `(${to}`];
    if (!newest) return this.named(this.redis.zrangebyscore(key, min, max, "LIMIT", 0, limit));
    return (await this.named(this.redis.zrevrangebyscore(key, max, min, "LIMIT", 0, limit))).reverse();
  }

  field(key: string, field: string): Promise<Buffer | null> {
    return this.named(this.redis.hgetBuffer(key, field));
  }

  close(): void {
    this.redis.disconnect();
  }

  private async read(key: string, fields: string[]): Promise<(Buffer | null)[]> {
    const [stamp, ...values] = await this.named(this.redis.hmgetBuffer(key, STAMP_FIELD, ...fields));
    if (stamp) return values;
    throw new Failure(`${this.name} holds no ${key}: its stage has not started, or has yet to rebuild it`);
  }

  private async *scan(key: string, prefix: string): AsyncIterable<string[]> {
    const pattern = `${prefix.replace(/[\\*?[\]]/g, "\\$&")}*`;
    let cursor = "0";
    do {
      const [next, pairs] = await this.named(
        this.redis.hscanBuffer(key, cursor, "MATCH", pattern, "COUNT", SCAN_FIELDS),
      );
      cursor = next.toString();
      yield pairs.filter((_, index) => index % 2 === 0).map(String);
    } while (cursor !== "0");
  }

  /** A connection that failed once is not trusted again. */
  private named<T>(command: Promise<T>): Promise<T> {
    return command.catch((error: unknown) => {
      this.close();
      throw redisError(this.name, messageOf(error));
    });
  }
}
