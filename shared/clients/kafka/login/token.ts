import { Failure } from "../../../process/errors.js";
import { ConnectionError } from "../protocol/error-codes.js";

/** A bearer token as its issuer gave it. */
export interface IssuedToken {
  readonly value: string;
  readonly lifetimeMs: number;
}

export const TOKEN_TIMEOUT_MS = 5000;

/** No token can be had just now. It is retried like a broker that is down. */
export class TokenUnavailable extends ConnectionError {}

/** It looks like a wrong setting. But once the settings have given a token, it is taken for an outage. */
export class LikelyMistake extends Failure {}
