import { Failure } from "../../process/errors.js";

/** Redis failed, or does not hold what we left there. The state is then rebuilt from the changelog. */
export class RedisError extends Error {}

/** The errors that only a person can fix, each with its advice. */
const FATAL: [answer: RegExp, advice: string][] = [
  [
    /NOPERM|ACL failure in script|user executing the script|unknown (redis )?(sub)?command/i,
    "docs/servers.md lists the commands that are needed",
  ],
  [/WRONGTYPE/, "Something else uses this key. Delete it, or choose another --prefix"],
  [/DENIED Redis is running in protected mode/, "Give Redis a password, or turn its protected mode off"],
  [/CROSSSLOT|NOPROTO|Error compiling script/, "pricestream needs Redis 6.2 or newer"],
];

/**
 * Returns a `Failure` if a retry cannot help. All other errors may be temporary: OOM, LOADING, BUSY, MISCONF, READONLY,
 * MASTERDOWN, NOREPLICAS, CLUSTERDOWN, TRYAGAIN, too many clients, and a proxy's own errors. A revoked login is
 * detected when the next connection is made.
 */
export function redisError(server: string, answer: string, key?: string): Error {
  const advice = FATAL.find(([pattern]) => pattern.test(answer))?.[1];
  if (!advice) return new RedisError(`${server}: ${answer}`);
  // The error for an unknown command repeats its arguments, which would be a script or the state.
  const reason = answer.replace(/,? with args beginning with.*/s, "");
  return new Failure(`${server} refused a command${key ? ` on ${key}` : ""}: ${reason}. ${advice}.`);
}
