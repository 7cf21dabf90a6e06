import { Failure, messageOf } from "../../../process/errors.js";
import type { Address } from "../kafka-config.js";
import type { TokenLogin } from "./sasl.js";
import { type IssuedToken, LikelyMistake, TokenUnavailable } from "./token.js";

/** Shares of a token's lifetime. A connection is replaced at 0.8 of its login, and the next token is there by then. */
const RENEWED_AT = 0.5;
const USED_UNTIL = 0.9;
const RETRY_MS = 1000;

export interface Token {
  readonly value: string;
  readonly renewsAt: number;
  readonly usedUntil: number;
}

const tokensByLogin = new WeakMap<TokenLogin, Tokens>();

/** Keeps a valid token for all of a thread's connections. It has no timer: requests to Kafka drive the renewal. */
export class Tokens {
  private token: Token | undefined;
  private hasHadToken = false;
  private wasRefused = false;
  /** The last request for a token. It stands for the next one too until `retriesAt`. */
  private renewal: Promise<Token> | undefined;
  private retriesAt = 0;

  constructor(private readonly issue: () => Promise<IssuedToken>) {}

  static of(login: TokenLogin, brokers: readonly Address[]): Tokens {
    const issue = async (): Promise<IssuedToken> =>
      login.mechanism === "oauthbearer"
        ? (await import("./client-credentials.js")).requestToken(login)
        : (await import("./msk-iam.js")).signToken(login, brokers);
    if (!tokensByLogin.has(login)) tokensByLogin.set(login, new Tokens(issue));
    return tokensByLogin.get(login)!;
  }

  /** Waits only if there is no valid token. */
  async get(): Promise<Token> {
    return this.token && Date.now() < this.token.usedUntil ? this.token : this.renew();
  }

  /** Gets the next token in the background, if that is due. */
  renewEarly(warn: (message: string) => void): void {
    const now = Date.now();
    if (!this.token || now < this.token.renewsAt || now >= this.token.usedUntil || now < this.retriesAt) return;
    this.renew().catch((error: unknown) => warn(`${messageOf(error)}. The old token is used while it lasts.`));
  }

  noteAccepted(): void {
    this.wasRefused = false;
  }

  /**
   * Returns whether another token is worth a try. One token may have been revoked, or have expired by the broker's
   * clock. Two in a row show that the broker will take none.
   */
  noteRefused(token: Token): boolean {
    if (token !== this.token) return true;
    if (this.wasRefused) return false;
    this.wasRefused = true;
    this.token = undefined;
    return true;
  }

  private renew(): Promise<Token> {
    if (this.renewal && Date.now() < this.retriesAt) return this.renewal;
    this.retriesAt = Infinity;
    return (this.renewal = this.fetch());
  }

  private async fetch(): Promise<Token> {
    const askedAt = Date.now();
    try {
      const { value, lifetimeMs } = await this.issue();
      this.hasHadToken = true;
      this.retriesAt = 0;
      const at = (share: number): number => askedAt + Math.max(lifetimeMs * share, RETRY_MS);
      return (this.token = { value, renewsAt: at(RENEWED_AT), usedUntil: at(USED_UNTIL) });
    } catch (error) {
      this.retriesAt = Date.now() + RETRY_MS;
      const isFinal = error instanceof LikelyMistake ? !this.hasHadToken : error instanceof Failure;
      throw isFinal ? error : new TokenUnavailable(messageOf(error));
    }
  }
}
