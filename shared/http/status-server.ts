import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { Registry } from "prom-client";
import { Failure, messageOf } from "../errors/errors.js";
import type { Log } from "../observability/log.js";

export const DEFAULT_PORT = 9464;

/** Answers the request and returns true, or returns false when the route is not its own. */
export type Routes = (request: IncomingMessage, response: ServerResponse, url: URL) => boolean | Promise<boolean>;

export interface StatusOptions {
  readonly host: string;
  /** When none was asked for, and the default is taken, a free one serves. */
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

/** Serves `/metrics`, `/healthz` and `/readyz`, and hands any other request to `routes`. */
export async function serveStatus(options: StatusOptions): Promise<StatusServer> {
  const { host, log } = options;
  const server = createServer((request, response) => {
    answer(request, response, options).catch((error: unknown) => {
      log.warn(`A request failed: ${messageOf(error)}`);
      if (response.headersSent) response.destroy();
      else sendText(response, 500, "internal error");
    });
  });
  try {
    await listen(server, options);
  } catch (error) {
    throw new Failure(`Cannot serve HTTP: ${messageOf(error)}. Choose another --port (0 picks a free one) or --host.`);
  }
  const url = `http://${host.includes(":") ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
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

async function answer(request: IncomingMessage, response: ServerResponse, options: StatusOptions): Promise<void> {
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
    default:
      if (!(await options.routes?.(request, response, url))) sendText(response, 404, "not found");
  }
}

function sendText(response: ServerResponse, status: number, text: string): void {
  response.writeHead(status, { "content-type": "text/plain; charset=utf-8" }).end(`${text}\n`);
}
