import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { BlockList, isIP } from "node:net";

export interface AccessOptions {
  readonly host: string;
  readonly token?: string;
  /** Lets anyone use the routes, even on an address other than loopback. If a token is set, it is still required. */
  readonly noAuth?: boolean;
}

export interface Denial {
  readonly status: 401 | 403;
  readonly text: string;
}

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet("127.0.0.0", 8);
LOOPBACK.addAddress("::1", "ipv6");

export function isLoopback(address: string): boolean {
  const version = isIP(address);
  return version !== 0 && LOOPBACK.check(address, version === 6 ? "ipv6" : "ipv4");
}

/** Why a request may not use the routes, or undefined if it may. A correct `?token=` also sets a cookie. */
export function denialOf(
  request: IncomingMessage,
  response: ServerResponse,
  url: URL,
  { host, token, onLoopback }: AccessOptions & { readonly onLoopback: boolean },
): Denial | undefined {
  const onlyReads = request.method === "GET" || request.method === "HEAD";
  if (!onlyReads && isCrossSite(request)) {
    return { status: 403, text: "a page of another site may not post here" };
  }
  if (token === undefined) {
    // A site can point its own name at 127.0.0.1, and a browser then lets its pages read the answers.
    if (!onLoopback || namesThisMachine(request.headers.host ?? host, host)) return undefined;
    return { status: 403, text: "the Host header names another machine; to serve under that name, set --token" };
  }

  // Browsers share cookies among a host's ports.
  const cookieName = `pricestream_token_${request.socket.localPort}`;
  const pass = passOf(token);
  if (isSame(url.searchParams.get("token") ?? "", token)) {
    response.setHeader("set-cookie", `${cookieName}=${pass}; Path=/; HttpOnly; SameSite=Strict`);
    response.setHeader("referrer-policy", "no-referrer");
    return undefined;
  }
  const { authorization = "", cookie: cookies = "" } = request.headers;
  if (isSame(/^Bearer +(.*)$/i.exec(authorization)?.[1] ?? "", token)) return undefined;
  // Any name will do, because replicas behind one address may listen on different ports.
  if (onlyReads && cookies.split(";").some((each) => isSame(each.split("=")[1] ?? "", pass))) return undefined;
  response.setHeader("www-authenticate", "Bearer");
  return { status: 401, text: "this needs the token, as `Authorization: Bearer TOKEN` or `?token=TOKEN`" };
}

/**
 * The cookie's value. A browser sends it to every port of the host, so it must not give the token away. It depends on
 * nothing else, so that it stays good on every replica and after a restart.
 */
function passOf(token: string): string {
  return createHmac("sha256", token).update("pricestream cookie").digest("base64url");
}

/** Compares in constant time. Hashing first also hides the length of the secret. */
function isSame(given: string, secret: string): boolean {
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  return timingSafeEqual(digest(given), digest(secret));
}

/** Only browsers send these headers, and a page cannot forge them. */
function isCrossSite({ headers }: IncomingMessage): boolean {
  const { origin, "sec-fetch-site": site } = headers;
  if (site !== undefined) return site !== "same-origin" && site !== "none";
  return origin !== undefined && !(URL.canParse(origin) && new URL(origin).host === headers.host);
}

function namesThisMachine(header: string, host: string): boolean {
  const name = header
    .toLowerCase()
    .replace(/:\d*$/, "")
    .replace(/^\[(.*)\]$/, "$1");
  return name === "localhost" || name === host.toLowerCase() || isLoopback(name);
}
