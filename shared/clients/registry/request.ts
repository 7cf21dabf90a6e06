// One request to a schema registry. It does not use `fetch`, which cannot be given a CA or a client certificate.
import { once } from "node:events";
import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { messageOf } from "../../process/errors.js";
import { pause } from "../../process/waiting/pause.js";
import { certificateAdvice } from "../certificate-advice.js";
import type { RegistryConfig } from "./registry-config.js";

const MAX_ANSWER_BYTES = 16 * 1024 * 1024;
/** The registry's own codes for a subject, a version and a schema that it does not have. */
const NOT_FOUND: readonly unknown[] = [40401, 40402, 40403];
const TIMEOUT_MS = { first: 5000, longest: 60_000 };
const RETRY_MS = { first: 250, longest: 5000 };
const REPORT_EVERY_MS = 60_000;

/** A schema as the registry's API gives it. Nothing but `schema` has been checked. */
export interface Answer {
  readonly schema: string;
  readonly schemaType?: unknown;
  readonly references?: unknown;
}

export interface Patience {
  /** Ends the wait, with an error. */
  readonly signal: AbortSignal;
  /** Hears of a fault when it begins or changes, once a minute while it lasts, and when it is over. */
  readonly report: (message: string) => void;
}

/** Asks until the registry gives the schema at `path`, or says that it has none. No other answer ends the wait. */
export async function requestSchema(
  config: RegistryConfig,
  path: string,
  { signal, report }: Patience,
): Promise<Answer | undefined> {
  const startedAt = performance.now();
  const waited = (): string => `${Math.round((performance.now() - startedAt) / 1000)} s`;
  let reported = { cause: "", at: 0 };
  for (let attempt = 0, timeoutMs = TIMEOUT_MS.first; ; attempt++) {
    const attemptEnds = deadline(timeoutMs, signal);
    const outcome = await requestOnce(config, path, attemptEnds.signal).finally(attemptEnds.cancel);
    signal.throwIfAborted();
    if (typeof outcome !== "string") {
      if (attempt > 0) report(`The schema registry at ${config.url} answers again, after ${waited()}.`);
      return outcome;
    }
    const isLate = attemptEnds.signal.aborted;
    const cause = isLate ? "it does not answer in time" : outcome;
    if (isLate) timeoutMs = Math.min(timeoutMs * 2, TIMEOUT_MS.longest);
    if (cause !== reported.cause || performance.now() - reported.at >= REPORT_EVERY_MS) {
      report(`Waiting for the schema registry at ${config.url}, for ${waited()} so far (GET ${path}): ${cause}.`);
      reported = { cause, at: performance.now() };
    }
    await pause(Math.min(RETRY_MS.first * 2 ** attempt, RETRY_MS.longest), signal);
  }
}

/** On Node 20, `AbortSignal.any` leaks, and its time-outs may be collected before they fire. */
function deadline(ms: number, parent: AbortSignal): { signal: AbortSignal; cancel: () => void } {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  const timer = setTimeout(abort, parent.aborted ? 0 : ms);
  parent.addEventListener("abort", abort);
  return {
    signal: controller.signal,
    cancel() {
      clearTimeout(timer);
      parent.removeEventListener("abort", abort);
    },
  };
}

/** A text says what went wrong. It never quotes the answer, which may repeat the login. */
async function requestOnce(
  config: RegistryConfig,
  path: string,
  signal: AbortSignal,
): Promise<Answer | string | undefined> {
  try {
    const { status, body } = await get(config, path, signal);
    if (status === 200 && typeof body?.schema === "string") return body as unknown as Answer;
    if (status === 404 && NOT_FOUND.includes(body?.error_code)) return undefined;
    if (status === 401 || status === 403) return `it refuses the login (HTTP ${status}). Check the user and password`;
    if (status === 429 || status >= 500) return `it answers HTTP ${status}`;
    return `its answer (HTTP ${status}) is not that of a schema registry. Check the URL and its path`;
  } catch (error) {
    return certificateAdvice(error, "schema-registry") ?? messageOf(error).trim();
  }
}

async function get(
  { url, username, password = "", tls }: RegistryConfig,
  path: string,
  signal: AbortSignal,
): Promise<{ status: number; body?: Record<string, unknown> | null }> {
  const request = (url.startsWith("https:") ? https : http).get(url + path, {
    ...tls,
    signal,
    // Requests are rare, and a connection that was kept could have been closed in the meantime.
    agent: false,
    auth: username === undefined ? undefined : `${username}:${password}`,
    headers: { accept: "application/vnd.schemaregistry.v1+json, application/json" },
  });
  // A later error also ends the response, where it is noticed.
  request.on("error", () => {});
  const [response] = (await once(request, "response")) as [IncomingMessage];
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    if ((length += chunk.length) > MAX_ANSWER_BYTES) throw new Error(`its answer is over ${MAX_ANSWER_BYTES} bytes`);
    chunks.push(chunk);
  }
  const status = response.statusCode!;
  try {
    return { status, body: JSON.parse(Buffer.concat(chunks).toString()) as Record<string, unknown> | null };
  } catch {
    return { status };
  }
}
