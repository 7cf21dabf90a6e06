import type { Socket } from "node:net";
import { Failure, messageOf } from "../../../process/errors.js";
import { type Address, addressText } from "../kafka-config.js";
import { authenticate, oneMessageLogin } from "../kafkajs-internals.js";
import { Code } from "../protocol/error-codes.js";
import type { PasswordLogin, TokenLogin } from "./sasl.js";
import type { Token, Tokens } from "./tokens.js";

const MAX_REASON_CHARS = 200;

/** What one connection logs in with. */
export type Credentials = PasswordLogin | BearerCredentials;
type BearerCredentials = TokenLogin & { readonly token: Token; readonly tokens: Tokens };

/** Returns how long the login is valid, in ms. */
export async function logIn(socket: Socket, address: Address, credentials: Credentials): Promise<number> {
  const { mechanism } = credentials;
  try {
    return await ("tokens" in credentials
      ? showToken(socket, address, credentials)
      : authenticate(socket, address, credentials));
  } catch (error) {
    if (error instanceof Failure) throw error;
    // kafkajs reports a lost connection as a failed login too, so only the broker's own refusals are final.
    const message = messageOf(error);
    const broker = `Kafka at ${addressText(address)}`;
    if (!("tokens" in credentials) && /invalid (username|credentials)/i.test(message)) {
      throw new Failure(`${broker} refused the login: wrong user name or password for SASL ${mechanism}`);
    }
    if (/mechanism|SASL state/i.test(message) && !/connection/i.test(message)) {
      throw new Failure(`${broker} does not take SASL ${mechanism} on this port: see --kafka-sasl`);
    }
    throw error;
  }
}

/** OAUTHBEARER (RFC 7628). kafkajs's own version ignores the broker's answer, and so takes a refusal for a success. */
async function showToken(socket: Socket, address: Address, credentials: BearerCredentials): Promise<number> {
  const { token, tokens } = credentials;
  const extensions = credentials.mechanism === "oauthbearer" ? credentials.extensions : undefined;
  const pairs = Object.entries({ auth: `Bearer ${token.value}`, ...extensions }).map((pair) => pair.join("="));
  const message = ["n,,", ...pairs, "", ""].join("\x01");

  // Kafka refuses a token with a challenge, and MSK with an error code.
  let refusal = "";
  const login = oneMessageLogin("OAUTHBEARER", message, (challenge) => (refusal = challenge));
  const lifetimeMs = await authenticate(socket, address, login).catch((error: unknown) => {
    if ((error as { code?: unknown }).code !== Code.SASL_AUTHENTICATION_FAILED) throw error;
    // MSK uses the same code when it limits the rate of connections.
    if (/too many connects/i.test(messageOf(error))) throw error;
    refusal = messageOf(error);
    return 0;
  });
  if (refusal === "") {
    tokens.noteAccepted();
    return lifetimeMs;
  }
  if (tokens.noteRefused(token)) throw new Error("it refused a token, so a new one is tried");
  const reason = refusal.replaceAll(token.value, "…").slice(0, MAX_REASON_CHARS);
  const advice =
    credentials.mechanism === "oauthbearer"
      ? "the scope and the extensions, and the issuer and audience that the broker expects"
      : "the region, and that the IAM policy allows kafka-cluster:Connect";
  throw new Failure(`Kafka at ${addressText(address)} refused the token: ${reason}. Check ${advice}`);
}
