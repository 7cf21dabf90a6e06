import type { ConnectionOptions } from "node:tls";
import type { Address } from "../kafka/kafka-config.js";

export interface RedisLogin {
  readonly username?: string;
  readonly password?: string;
}

export interface RedisConfig extends RedisLogin {
  /** One server, some nodes of a cluster, or the sentinels. */
  readonly addresses: readonly Address[];
  readonly db: number;
  readonly tls?: Pick<ConnectionOptions, "ca" | "cert" | "key">;
  /** The name under which the sentinels know the master, and their own login. */
  readonly sentinel?: RedisLogin & { readonly master: string };
}
