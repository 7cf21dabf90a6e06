import type { IncomingMessage } from "node:http";
import { gunzipSync } from "node:zlib";

export const MAX_BODY_BYTES = 8 * 1024 * 1024;

/** Ends a request with this status. Nothing from the request is published. */
export class RequestError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const tooLarge = (): RequestError => new RequestError(413, `the body is over ${MAX_BODY_BYTES} bytes: split it`);
const isGzip = (body: Buffer): boolean => body.toString("hex", 0, 2) === "1f8b";
const isZip = (body: Buffer): boolean => body.toString("hex", 0, 4) === "504b0304";

/** Calls `reserve` with the size of each chunk, and it may throw. The rest of a refused body is read and dropped. */
export async function receiveBody(request: IncomingMessage, reserve: (bytes: number) => void): Promise<Buffer> {
  if (Number(request.headers["content-length"]) > MAX_BODY_BYTES) throw tooLarge();
  const encoding = request.headers["content-encoding"] ?? "identity";
  if (!/^(identity|gzip)$/i.test(encoding)) throw new RequestError(415, "the only Content-Encoding taken is gzip");
  if (/^multipart\//i.test(request.headers["content-type"] ?? "")) {
    throw new RequestError(415, "send the data as the body itself, not as a form: curl --data-binary @FILE");
  }
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      if ((size += chunk.length) > MAX_BODY_BYTES) throw tooLarge();
      reserve(chunk.length);
      chunks.push(chunk);
    }
  } catch (error) {
    request.resume();
    throw error instanceof RequestError ? error : new RequestError(400, "the body was cut off");
  }
  const sent = Buffer.concat(chunks);
  const body = isGzip(sent) ? gunzip(sent) : sent;
  reserve(Math.max(body.length - sent.length, 0));
  // Archives are refused, because the limits for unpacking a file are far above what a request may hold in memory.
  if (isGzip(body) || isZip(body)) throw new RequestError(415, "archives and workbooks go through `produce FILE`");
  return body;
}

function gunzip(bytes: Buffer): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_BODY_BYTES });
  } catch (error) {
    throw error instanceof RangeError ? tooLarge() : new RequestError(400, "the body is broken gzip");
  }
}
