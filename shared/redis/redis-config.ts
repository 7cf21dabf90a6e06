import type { ConnectionOptions } from "node:tls";

export interface RedisConfig {
  readonly host: string;
  readonly port: number;
  readonly db: number;
  readonly username?: string;
  readonly password?: string;
  readonly tls?: Pick<ConnectionOptions, "ca" | "cert" | "key">;
}

/** Redis failed, or does not hold what we left there. The state is then rebuilt from the changelog. */
export class RedisError extends Error {}
