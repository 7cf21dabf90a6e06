// The types are written out here, so that users can compile without the types of Node or of our dependencies.

/** Each field is PEM text. `{}` means TLS with the system's CAs. */
export interface TlsOptions {
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
}

export interface StartOptions {
  /** The prefix of the names of topics, groups and Redis keys. The default is the pipeline's name. */
  readonly prefix?: string;
  /** The number of partitions of the topics that are created. The default is 4. */
  readonly partitions?: number;
  /** A comma-separated list of `host:port`. The default is `KAFKA_BROKERS`. */
  readonly kafkaBrokers?: string;
  readonly kafkaTls?: TlsOptions;
  readonly kafkaSasl?:
    | {
        readonly mechanism: "plain" | "scram-sha-256" | "scram-sha-512";
        readonly username: string;
        readonly password: string;
      }
    | {
        /** Gets tokens with OAuth's client credentials, and renews them. */
        readonly mechanism: "oauthbearer";
        readonly tokenUrl: string;
        readonly clientId: string;
        readonly clientSecret: string;
        readonly scope?: string;
        /** SASL extensions, such as Confluent Cloud's `logicalCluster` and `identityPoolId`. */
        readonly extensions?: Readonly<Record<string, string>>;
        /** The token server's CA, as PEM text. */
        readonly ca?: string;
      }
    | {
        /** Needs the package `aws-msk-iam-sasl-signer-js`. */
        readonly mechanism: "aws-msk-iam";
        /** The default is the region in the first broker's name, or else `AWS_REGION`. */
        readonly region?: string;
      };
  /** For all that this instance writes to Kafka. The default is `none`, since kafkajs reads only gzip. */
  readonly compression?: "none" | "gzip" | "snappy" | "lz4" | "zstd";
  /** The default is `REDIS_URL`. */
  readonly redisUrl?: string;
  readonly redisTls?: TlsOptions;
  /** `warn` by default. */
  readonly logLevel?: "debug" | "info" | "warn" | "error";
}

export interface RunOptions extends StartOptions {
  /** For `/metrics`, `/healthz` and `/readyz`. The default is that of the command line's services; 0 picks a free one. */
  readonly port?: number;
  /** The default is `127.0.0.1`. In a container, use `0.0.0.0`. */
  readonly host?: string;
}
