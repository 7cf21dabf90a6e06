// Amazon MSK takes a request that is signed with AWS credentials as an OAUTHBEARER token.
import { Failure, messageOf, UsageError } from "../../../process/errors.js";
import { within } from "../../../process/waiting/deadline.js";
import type { Address } from "../kafka-config.js";
import type { MskLogin } from "./sasl.js";
import { type IssuedToken, LikelyMistake, TOKEN_TIMEOUT_MS } from "./token.js";

const SIGNER = "aws-msk-iam-sasl-signer-js";
const REGION_IN_HOST = /\.kafka(?:-serverless)?\.([a-z\d-]+)\.amazonaws\.com(?:\.cn)?$/;

export async function signToken(login: MskLogin, brokers: readonly Address[]): Promise<IssuedToken> {
  const { AWS_REGION, AWS_DEFAULT_REGION } = process.env;
  const region = login.region || REGION_IN_HOST.exec(brokers[0].host)?.[1] || AWS_REGION || AWS_DEFAULT_REGION;
  if (!region)
    throw new UsageError("SASL aws-msk-iam needs the cluster's region: set --kafka-aws-region or AWS_REGION");
  const { generateAuthToken } = await import("aws-msk-iam-sasl-signer-js").catch((error: NodeJS.ErrnoException) => {
    const cause = error.code === "ERR_MODULE_NOT_FOUND" ? "is not installed" : `cannot be loaded (${error.message})`;
    throw new Failure(`SASL aws-msk-iam needs AWS's signer, which ${cause}. Run: npm install ${SIGNER}`);
  });
  try {
    // The SDK may ask several services for credentials, one after another.
    const { token, expiryTime } = await within(2 * TOKEN_TIMEOUT_MS, generateAuthToken({ region }));
    return { value: token, lifetimeMs: expiryTime - Date.now() };
  } catch (error) {
    throw new LikelyMistake(`AWS's signer gave no token for MSK: ${messageOf(error).replace(/\.$/, "")}`);
  }
}
