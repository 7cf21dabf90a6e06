import type { ConnectionOptions } from "node:tls";

export interface RedisConfig {
  readonly host: string;
  readonly port: number;
  readonly db: number;
  readonly username?: string;
  readonly password?: string;
  readonly tls?: Pick<ConnectionOptions, "ca" | "cert" | "key">;
}
