import { request } from "node:http";
import { text } from "node:stream/consumers";

/** A request to a port of 127.0.0.1. Unlike `fetch`, it may set any header. A body makes it a POST. */
export function ask(port: string, path: string, headers = {}, body?: string | Buffer) {
  return new Promise<{ status; headers; body: string }>((resolve, reject) => {
    const method = body === undefined ? "GET" : "POST";
    request({ host: "127.0.0.1", port, path, method, headers }, (response) => {
      text(response).then((body) => resolve({ status: response.statusCode, headers: response.headers, body }), reject);
    })
      .on("error", reject)
      .end(body);
  });
}
