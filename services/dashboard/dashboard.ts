import type { ServerResponse } from "node:http";
import { Failure, messageOf, UsageError } from "../../shared/process/errors.js";
import type { Routes } from "../../shared/process/http/status-server.js";
import type { DashboardOptions } from "./deployment.js";
import { EventStream } from "./event-stream.js";
import { Listing } from "./listing.js";
import { servePageFile } from "./page-files.js";
import { NotFound, Queries } from "./queries.js";

const MAX_QUERIES_AT_ONCE = 64;
const ANSWER_WITHIN_MS = 8000;

/** The live page and its routes. It only reads, and connects to Kafka or Redis only when a request needs them. */
export class Dashboard {
  private readonly queries: Queries;
  private readonly stream: EventStream;
  private queriesUnderWay = 0;

  constructor(options: DashboardOptions) {
    this.queries = new Queries(options);
    this.stream = new EventStream(options.assumed.topology, options.servers.kafka);
  }

  readonly routes: Routes = async ({ method }, response, url) => {
    response.setHeader("cache-control", "no-store").setHeader("x-content-type-options", "nosniff");
    const isStream = url.pathname === "/api/stream";
    const allowed = isStream ? ["GET"] : ["GET", "HEAD"];
    if (!allowed.includes(method!)) {
      sendJson(response.setHeader("allow", allowed.join(", ")), 405, { error: "The dashboard only reads: use GET" });
      return true;
    }
    if (!url.pathname.startsWith("/api/")) return servePageFile(url.pathname, response);
    try {
      if (isStream) await this.stream.serve(response, url.searchParams.get("key") ?? "");
      else sendJson(response, 200, await inTime(this.query(url)));
    } catch (error) {
      const status = error instanceof UsageError ? 400 : error instanceof NotFound ? 404 : 503;
      if (status === 503) response.setHeader("retry-after", "1");
      sendJson(response, status, { error: messageOf(error) });
    }
    return true;
  };

  close(): void {
    this.queries.close();
    this.stream.close();
  }

  /** A query counts against the limit until its work ends, even if its client has timed out or disconnected. */
  private async query(url: URL): Promise<object> {
    if (this.queriesUnderWay >= MAX_QUERIES_AT_ONCE) throw new Failure(`${MAX_QUERIES_AT_ONCE} queries are under way`);
    this.queriesUnderWay++;
    return this.queries.answer(url).finally(() => this.queriesUnderWay--);
  }
}

function inTime<T>(work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const cause = `Kafka or Redis has not given the answer within ${ANSWER_WITHIN_MS / 1000} s`;
    const timer = setTimeout(() => reject(new Failure(cause)), ANSWER_WITHIN_MS);
    void work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

function sendJson(response: ServerResponse, status: number, body: object): void {
  if (body instanceof Listing)
    return sendJson(response.setHeader("pricestream-more", String(body.more)), status, body.items);
  response.writeHead(status, { "content-type": "application/json; charset=utf-8" });
  response.end(Buffer.isBuffer(body) ? body : JSON.stringify(body));
}
