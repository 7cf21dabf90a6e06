// OAuth's client credentials grant (RFC 6749, section 4.4). It uses node:https, because `fetch` takes no private CA.
import { once } from "node:events";
import { type IncomingMessage, request as requestPlain } from "node:http";
import { request as requestTls } from "node:https";
import { Failure, messageOf } from "../../../process/errors.js";
import { certificateAdvice } from "../../certificate-advice.js";
import type { OAuthLogin } from "./sasl.js";
import { type IssuedToken, LikelyMistake, TOKEN_TIMEOUT_MS } from "./token.js";

const MAX_ANSWER_BYTES = 1024 * 1024;
const UNSTATED_LIFETIME_MS = 5 * 60_000;
/** Only these are shown of a refusal, since its free text may repeat the secret. */
const ERROR_CODES =
  /^(?:invalid_(?:request|client|grant|scope)|unauthorized_client|unsupported_grant_type|access_denied)$/;
/** RFC 6750, section 2.1. */
const BEARER_TOKEN = /^[\w.~+/-]+=*$/;

export async function requestToken(login: OAuthLogin): Promise<IssuedToken> {
  const server = `The token server at ${new URL(login.tokenUrl).host}`;
  const signal = AbortSignal.timeout(TOKEN_TIMEOUT_MS);
  const { status, text } = await post(login, signal).catch((error: unknown) => {
    const reason = signal.aborted ? `no answer in ${TOKEN_TIMEOUT_MS / 1000} s` : messageOf(error).trim();
    if (!/certificate|wrong version number/.test(reason)) throw new Error(`${server} is out of reach: ${reason}`);
    throw new LikelyMistake(`${server}: ${certificateAdvice(reason, "kafka-oauth") ?? reason}`);
  });
  if (status >= 500 || status === 408 || status === 429) throw new Error(`${server} answered with status ${status}`);

  const { access_token: value, expires_in: expiresIn, error } = fieldsOf(text);
  if (status === 200 && typeof value === "string" && BEARER_TOKEN.test(value)) {
    return { value, lifetimeMs: lifetimeOf(value, expiresIn) };
  }
  const code = typeof error === "string" && ERROR_CODES.test(error) ? error : undefined;
  if (code || status === 401) {
    const advice = code === "invalid_scope" ? "the scope" : "the client id, the client secret and the scope";
    throw new Failure(`${server} refused the login (${code ?? "status 401"}): check ${advice}`);
  }
  throw new LikelyMistake(`${server} answered with status ${status} and no token: check the token URL`);
}

/** Follows no redirect, so that the secret goes only where the user sent it. */
async function post(login: OAuthLogin, signal: AbortSignal): Promise<{ status: number; text: string }> {
  const { clientId, clientSecret, scope, ca } = login;
  const url = new URL(login.tokenUrl);
  // Section 2.3.1 has both parts encoded before they are joined.
  const basic = Buffer.from([clientId, clientSecret].map(encodeURIComponent).join(":")).toString("base64");
  const headers = {
    authorization: `Basic ${basic}`,
    accept: "application/json",
    "content-type": "application/x-www-form-urlencoded",
  };
  const send = url.protocol === "https:" ? requestTls : requestPlain;
  const request = send(url, { method: "POST", headers, ca, signal, agent: false });
  // An error after the headers also ends the body, and is thrown there.
  request.on("error", () => {});
  request.end(new URLSearchParams({ grant_type: "client_credentials", ...(scope && { scope }) }).toString());
  const [response] = (await once(request, "response")) as [IncomingMessage];
  let text = "";
  for await (const chunk of response.setEncoding("utf8") as AsyncIterable<string>) {
    if ((text += chunk).length > MAX_ANSWER_BYTES) break;
  }
  return { status: response.statusCode!, text };
}

/** `expires_in` is optional, and a broker goes by the JWT's own `exp`. So the sooner one counts. */
function lifetimeOf(token: string, expiresIn: unknown): number {
  const { exp } = fieldsOf(Buffer.from(token.split(".")[1] ?? "", "base64url").toString());
  const stated = [Number(expiresIn) * 1000, Number(exp) * 1000 - Date.now()].filter((ms) => ms > 0);
  return stated.length > 0 ? Math.min(...stated) : UNSTATED_LIFETIME_MS;
}

function fieldsOf(json: string): Record<string, unknown> {
  try {
    return { ...(JSON.parse(json) as object) };
  } catch {
    return {};
  }
}
