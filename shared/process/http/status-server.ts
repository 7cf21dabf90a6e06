import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { Registry } from "prom-client";
import { Failure, messageOf, UsageError } from "../errors.js";
import type { Log } from "../log.js";
import { REFUSED_REQUESTS } from "../process-metrics.js";
import { type AccessOptions, denialOf, isLoopback } from "./access.js";
import { DEFAULT_PORT } from "./default-port.js";

/** The time limit for receiving a request. Answers have no time limit. */
const RECEIVE_MS = 60_000;

/** Answers the request and returns true, or returns false when the route is not its own. */
export type Routes = (request: IncomingMessage, response: ServerResponse, url: URL) => boolean | Promise<boolean>;

export interface StatusOptions extends AccessOptions {
  /** If undefined, the default port is used, or any free port if the default is in use. */
  readonly port: number | undefined;
  readonly log: Log;
  metrics(): Promise<string>;
  isReady(): boolean;
  readonly routes?: Routes;
}

export interface StatusServer {
  readonly url: string;
  close(): void;
}

/** Fails if the routes would be open to the network by accident. A command may call it early, before any slow work. */
export async function checkExposure({ host, token, noAuth }: AccessOptions): Promise<void> {
  if (token !== undefined || noAuth) return;
  const { address } = await lookup(host).catch(cannotServe);
  if (isLoopback(address)) return;
  throw new UsageError(`--host ${host} is open to other machines: set --token, or --no-auth to let anyone in`);
}

function cannotServe(error: unknown): never {
  throw new Failure(`Cannot serve HTTP: ${messageOf(error)}. Choose another --port (0 picks a free one) or --host.`);
}

/** Serves `/metrics`, `/healthz` and `/readyz` to anyone, and hands other requests to `routes` if they have access. */
export async function serveStatus(options: StatusOptions): Promise<StatusServer> {
  const { host, log } = options;
  if (options.routes) await checkExposure(options);
  let onLoopback = true;
  const server = createServer({ requestTimeout: RECEIVE_MS }, (request, response) => {
    answer(request, response, options, onLoopback).catch((error: unknown) => {
      log.warn(`A request failed: ${messageOf(error)}`);
      if (response.headersSent) response.destroy();
      else sendText(response, 500, "internal error");
    });
  });
  await listen(server, options).catch(cannotServe);
  const { address, port } = server.address() as AddressInfo;
  onLoopback = isLoopback(address);
  const url = `http://${host.includes(":") ? `[${host}]` : host}:${port}`;
  log.info({ url }, "listening");
  return { url, close: () => server.close().closeAllConnections() };
}

async function listen(server: Server, { host, port, log }: StatusOptions): Promise<void> {
  try {
    await once(server.listen(port ?? DEFAULT_PORT, host), "listening");
  } catch (error) {
    if (port !== undefined || (error as NodeJS.ErrnoException).code !== "EADDRINUSE") throw error;
    log.warn(`Port ${DEFAULT_PORT} is taken, so a free one serves instead.`);
    await once(server.listen(0, host), "listening");
  }
}

async function answer(
  request: IncomingMessage,
  response: ServerResponse,
  options: StatusOptions,
  onLoopback: boolean,
): Promise<void> {
  const target = `http://localhost${request.url}`;
  if (!URL.canParse(target)) return sendText(response, 400, "bad request");
  const url = new URL(target);
  switch (url.pathname) {
    case "/healthz":
      return sendText(response, 200, "ok");
    case "/readyz":
      return options.isReady() ? sendText(response, 200, "ready") : sendText(response, 503, "not ready");
    case "/metrics": {
      const metrics = await options.metrics();
      return void response.writeHead(200, { "content-type": Registry.PROMETHEUS_CONTENT_TYPE }).end(metrics);
    }
    default: {
      response.once("close", () => countIfRefused(response));
      const { host, token, routes } = options;
      const denial = routes && denialOf(request, response, url, { host, token, onLoopback });
      if (denial) return sendText(response, denial.status, denial.text);
      if (!(await routes?.(request, response, url))) sendText(response, 404, "not found");
    }
  }
}

/** A 404 is an answer, as for an unknown key. */
function countIfRefused({ statusCode: code }: ServerResponse): void {
  if (code === 503 || (code >= 400 && code < 500 && code !== 404)) REFUSED_REQUESTS.inc({ code });
}

function sendText(response: ServerResponse, status: number, text: string): void {
  response.writeHead(status, { "content-type": "text/plain; charset=utf-8" }).end(`${text}\n`);
}
