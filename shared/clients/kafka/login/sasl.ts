import { UsageError } from "../../../process/errors.js";

export const MECHANISMS = ["plain", "scram-sha-256", "scram-sha-512", "oauthbearer", "aws-msk-iam"] as const;

export interface PasswordLogin {
  readonly mechanism: "plain" | "scram-sha-256" | "scram-sha-512";
  readonly username: string;
  readonly password: string;
}

export interface OAuthLogin {
  readonly mechanism: "oauthbearer";
  readonly tokenUrl: string;
  readonly clientId: string;
  readonly clientSecret: string;
  readonly scope?: string;
  readonly extensions?: Readonly<Record<string, string>>;
  /** The token server's CA, in PEM. */
  readonly ca?: string;
}

export interface MskLogin {
  readonly mechanism: "aws-msk-iam";
  readonly region?: string;
}

export type TokenLogin = OAuthLogin | MskLogin;
/** Plain data, since it is copied to worker threads. */
export type Sasl = PasswordLogin | TokenLogin;

export function needsToken(sasl: Sasl | undefined): sasl is TokenLogin {
  return sasl?.mechanism === "oauthbearer" || sasl?.mechanism === "aws-msk-iam";
}

/** The messages repeat no value, because it may be a secret in the wrong place. */
export function checkOAuth({ tokenUrl, clientId, clientSecret, extensions = {}, ca }: OAuthLogin): void {
  if (!URL.canParse(tokenUrl) || !/^https?:$/.test(new URL(tokenUrl).protocol)) {
    throw new UsageError("The token URL must start with https:// or http://");
  }
  if (!clientId || !clientSecret) throw new UsageError("SASL oauthbearer needs a client id and a client secret");
  if (ca !== undefined && !String(ca).includes("CERTIFICATE-----")) {
    throw new UsageError("The token server's CA holds no certificate in PEM");
  }
  // RFC 7628, section 3.1.
  for (const [name, value] of Object.entries(extensions)) {
    if (/^[a-z]+$/i.test(name) && name !== "auth" && /^[ -~]+$/.test(value)) continue;
    throw new UsageError('A SASL extension needs a name of only letters, other than "auth", and a value in ASCII');
  }
}
