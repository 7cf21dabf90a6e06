import { generateKeyPairSync, randomUUID, sign } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer as createPlain, type IncomingMessage, type ServerResponse } from "node:http";
import { createServer as createTls } from "node:https";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";

export const AUDIENCE = "kafka";
export const ISSUER = "token-server";
export const CLIENT = { id: "trader:1", secret: "hunter2secret +/%&" };

const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
/** What a broker needs to check the tokens. */
export const KEY_SET = { keys: [{ ...publicKey.export({ format: "jwk" }), kid: "1", alg: "RS256", use: "sig" }] };

export function jwt(claims: object): string {
  const parts = [{ alg: "RS256", kid: "1" }, claims].map((part) => Buffer.from(JSON.stringify(part)));
  const signed = parts.map((part) => part.toString("base64url")).join(".");
  return `${signed}.${sign("sha256", Buffer.from(signed), privateKey).toString("base64url")}`;
}

/** An OAuth token endpoint on loopback, for `CLIENT`. It ends with the test. */
export class TokenServer {
  readonly issued: string[] = [];
  readonly forms: Record<string, string>[] = [];
  lifetimeS = 3600;
  /** The audiences of the next tokens. The usual one follows them. */
  audiences: string[] = [];
  /** While set, it answers instead. */
  override: ((response: ServerResponse) => void) | undefined;
  url = "";
  private readonly server;

  private constructor(tls?: { cert: string; key: string }) {
    const answer = (request, response) => void this.answer(request, response).catch(() => response.destroy());
    this.server = tls
      ? createTls({ cert: readFileSync(tls.cert), key: readFileSync(tls.key) }, answer)
      : createPlain(answer);
  }

  static async start(tls?: { cert: string; key: string }): Promise<TokenServer> {
    const tokens = new TokenServer(tls);
    await once(tokens.server.listen(0, "127.0.0.1"), "listening");
    tokens.url = `${tls ? "https" : "http"}://localhost:${(tokens.server.address() as AddressInfo).port}/token`;
    onTestFinished(() => tokens.goDown());
    return tokens;
  }

  goDown(): void {
    this.server.close().closeAllConnections();
  }

  async comeBack(): Promise<void> {
    await once(this.server.listen(Number(new URL(this.url).port), "127.0.0.1"), "listening");
  }

  private async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const form = Object.fromEntries(new URLSearchParams(await text(request)));
    this.forms.push(form);
    if (this.override) return this.override(response);
    const basic = Buffer.from(request.headers.authorization!.replace("Basic ", ""), "base64").toString();
    const [id, secret] = basic.split(":").map((part) => decodeURIComponent(part.replaceAll("+", " ")));
    if (id !== CLIENT.id || secret !== CLIENT.secret) {
      // As a careless server might, it repeats the secret.
      const refusal = { error: "invalid_client", error_description: `${secret} is wrong` };
      return void response.writeHead(401).end(JSON.stringify(refusal));
    }
    const iat = Math.floor(Date.now() / 1000);
    const aud = this.audiences.shift() ?? AUDIENCE;
    const token = jwt({
      sub: id,
      iss: ISSUER,
      aud,
      iat,
      exp: iat + this.lifetimeS,
      scope: form.scope,
      jti: randomUUID(),
    });
    this.issued.push(token);
    response.end(JSON.stringify({ access_token: token, token_type: "Bearer", expires_in: this.lifetimeS }));
  }
}
