import type { IncomingMessage, ServerResponse } from "node:http";
import { Failure } from "../../../shared/process/errors.js";
import { NO_FALLBACK_KEY } from "../../../shared/prices/events/event-reader.js";
import type { Reject } from "../../../shared/prices/events/event.js";
import type { Routes } from "../../../shared/process/http/status-server.js";
import { MAX_BODY_BYTES, receiveBody, RequestError } from "./body.js";
import { type PublishQueue, Unpublished } from "./queue.js";
import { readBody } from "../files/inputs.js";
import type { InputOptions } from "../files/read-input.js";

const MAX_OPEN_REQUESTS = 512;
const MAX_HELD_BYTES = 4 * MAX_BODY_BYTES;
const MAX_REJECTS = 10_000;

type Answer = readonly [status: number, body: object];
const busy = (): RequestError => new RequestError(429, "too much is waiting for Kafka");

/** Serves `POST /events`. Requests wait until Kafka has their events, so their number and total size are limited. */
export class EventsEndpoint {
  private readonly open = new Set<Promise<void>>();
  private heldBytes = 0;

  constructor(
    private readonly queue: PublishQueue,
    private readonly options: Omit<InputOptions, "say" | "onReject">,
    private readonly onAnswer: (status: number) => void,
  ) {}

  readonly routes: Routes = async (request, response, url) => {
    if (url.pathname !== "/events") return false;
    const answering = this.take(request, url)
      .catch(answerToError)
      .then((answer) => this.send(response, answer));
    this.open.add(answering);
    await answering.finally(() => this.open.delete(answering));
    return true;
  };

  /** Resolves when all the requests that are open now have been answered. */
  async drain(): Promise<void> {
    await Promise.allSettled(this.open);
  }

  private async take(request: IncomingMessage, url: URL): Promise<Answer> {
    if (request.method !== "POST") throw new RequestError(405, "only POST is taken");
    if (!this.queue.ready) throw new Unpublished(false);
    if (this.open.size >= MAX_OPEN_REQUESTS) throw busy();
    let ownBytes = 0;
    try {
      const body = await receiveBody(request, (bytes) => {
        if (this.heldBytes + bytes > MAX_HELD_BYTES) throw busy();
        this.heldBytes += bytes;
        ownBytes += bytes;
      });
      return await this.publish(body, url.searchParams.get("key") || this.options.key || NO_FALLBACK_KEY);
    } finally {
      this.heldBytes -= ownBytes;
    }
  }

  private async publish(body: Buffer, key: string): Promise<Answer> {
    const rejects: Reject[] = [];
    const notes: string[] = [];
    const { counts, ...portion } = await readBody("request", body, {
      ...this.options,
      key,
      isRequest: true,
      say: (line) => void notes.push(line),
      onReject(reject) {
        if (rejects.push(reject) <= MAX_REJECTS) return;
        const { source, detail } = rejects[0];
        throw new RequestError(422, `over ${MAX_REJECTS} rows are bad; the first is ${source}: ${detail}`);
      },
    });
    await this.queue.publish(portion);
    const { valid, blank, invalid: rejected } = counts;
    const reasons = rejects.map(({ source, reason, detail }) => ({ source, reason, detail }));
    return [valid === 0 && rejected > 0 ? 422 : 200, { valid, blank, rejected, rejects: reasons, notes }];
  }

  private send(response: ServerResponse, [status, body]: Answer): void {
    this.onAnswer(status);
    if (status === 405) response.setHeader("allow", "POST");
    if (status === 429 || status === 503) response.setHeader("retry-after", "1");
    response.writeHead(status, { "content-type": "application/json", "x-content-type-options": "nosniff" });
    response.end(`${JSON.stringify(body)}\n`);
  }
}

function answerToError(error: unknown): Answer {
  if (error instanceof Unpublished) {
    return [503, { error: error.message, published: error.mayHaveSome ? "unknown" : "none" }];
  }
  if (!(error instanceof RequestError || error instanceof Failure)) throw error;
  return [error instanceof RequestError ? error.status : 400, { error: error.message, published: "none" }];
}
