import type { ConnectionOptions } from "node:tls";
import type { Sasl } from "./login/sasl.js";

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** Each one's index is its number in the attributes of a batch. */
export const COMPRESSIONS = ["none", "gzip", "snappy", "lz4", "zstd"] as const;
export type Compression = (typeof COMPRESSIONS)[number];

export interface KafkaConfig {
  readonly brokers: readonly Address[];
  readonly tls?: Pick<ConnectionOptions, "ca" | "cert" | "key">;
  readonly sasl?: Sasl;
  /** For the batches that we write. Every codec is read, whatever this is. */
  readonly compression?: Compression;
}

export const CLIENT_ID = "pricestream";
export const CONNECT_TIMEOUT_MS = 5000;
export const REQUEST_TIMEOUT_MS = 10_000;
/** For requests that a broker answers from memory, and that another broker could also answer. */
export const LOOKUP_TIMEOUT_MS = 4000;

export function addressText({ host, port }: Address): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}
